import fs from 'node:fs';
import path from 'node:path';
import { readableIn } from '../../../git/held-objects.ts';
import { encodeIndexFile, type IndexEntry } from '../../../git/index-file.ts';
import { objectFilesIn } from '../../../git/object-files.ts';
import { tipsOf } from '../../../git/read-refs.ts';
import { isolatedGit } from '../../../git/run-git.ts';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { setMode } from '../../../platform/disk/set-mode.ts';
import { syncTogether } from '../../../platform/disk/sync-together.ts';
import { explain } from '../../../platform/errors/system-error.ts';
import { joinLines } from '../../../platform/text/format.ts';
import { below, fromRaw, isWithin, joinRaw, onDisk, type RawPath, toRaw } from '../../../platform/text/raw-path.ts';
import { borrowedDir } from '../../../store/borrowed.ts';
import { hasContent } from '../../../store/entry.ts';
import type { RepositoryState } from '../../../store/manifest.ts';
import type { Project } from '../../../store/project.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { readStagedIndex } from '../../../store/staged-index.ts';
import { writeContent } from '../../files/restore/write-content.ts';
import { placeOf } from '../../place-of.ts';
import { indexIn, repositoryIn } from '../diff-git.ts';
import { hasWholeHistory } from '../repository-health.ts';
import { borrowedGit } from '../stored-history.ts';
import { alignRefs } from './align-refs.ts';
import { lacksConfig, plainConfig } from './plain-config.ts';
import type { RepositoryPlan } from './plan-git.ts';
import { objectsInProgress } from './return-objects.ts';
import { trimReflogs } from './trim-reflogs.ts';

export interface Member {
  source: Snapshot;
  state: RepositoryState;
}

/** A git directory to make anew, and those inside it: its submodules' and its linked worktrees'. */
export interface Rebuild {
  top: RawPath;
  members: Member[];
}

export function rebuildsFor(project: Project, plans: RepositoryPlan[]): Rebuild[] {
  const members = new Map<RawPath, Member>();
  const rebuilt = plans.filter(({ rebuild }) => rebuild);
  for (const { base: source, state, rebuild } of rebuilt) {
    const common = repositoryIn(source, state.common);
    const lostCommon = common && rebuild === 'missing' && !fs.existsSync(placeOf(project, common.dir));
    const inside = source.manifest.repositories.filter(({ dir }) => isWithin(lostCommon ? common.dir : state.dir, dir));
    for (const inner of inside) members.set(inner.dir, { source, state: inner });
  }
  for (const { base: source, state } of rebuilt) members.set(state.dir, { source, state });
  const dirs = [...members.keys()].sort();
  const tops = dirs.filter((dir) => !dirs.some((other) => other !== dir && isWithin(other, dir)));
  return tops.map((top) => ({
    top,
    members: dirs.filter((dir) => isWithin(top, dir)).flatMap((dir) => members.get(dir) ?? []),
  }));
}

async function writeFiles({ source, state }: Member, dir: RawPath, written: fs.PathLike[]): Promise<void> {
  for await (const [at, entry] of source.walk(state.dir)) {
    const file = onDisk(joinRaw(dir, below(state.dir, at)));
    if (entry.kind === 'folder') {
      fs.mkdirSync(file, { recursive: true });
      setMode(file, entry.mode | 0o700);
    } else if (hasContent(entry)) await writeContent(source.store, entry, file);
    if (entry.kind === 'folder' || entry.kind === 'file') written.push(file);
  }
  if (!(await lacksConfig(source, state))) return;
  fs.writeFileSync(onDisk(`${dir}/config`), await plainConfig(source, state), 'latin1');
  written.push(onDisk(`${dir}/config`));
}

/** Packs what the repository reaches. False if the store lacks some of it; the repository then gets all that there is. */
async function writeObjects({ source, state }: Member, dir: string, extra: string[]): Promise<boolean> {
  const { store } = source;
  const copies = path.join(borrowedDir(store, state), 'objects');
  const packs = path.join(dir, 'objects/pack');
  for (const folder of [packs, path.join(dir, 'objects/info')]) fs.mkdirSync(folder, { recursive: true });
  const git = isolatedGit(dir, store.context.env).with({ GIT_WORK_TREE: dir });
  const files = objectFilesIn(copies);
  const isPartial = files.some((name) => name.endsWith('.promisor'));
  const input = joinLines(await readableIn(borrowedGit(store, state), [...tipsOf(state), ...extra]));
  const packing = [
    'pack-objects',
    '--quiet',
    '--all',
    '--reflog',
    '--indexed-objects',
    '--delta-base-offset',
    '--window=0',
  ];
  const args = [...packing, ...(isPartial ? ['--missing=allow-any'] : []), path.join(packs, 'pack')];
  const names = state.damaged
    ? undefined
    : await git.query(args, { input, env: { GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(copies) } });
  if (names !== undefined) {
    for (const name of isPartial ? names.split('\n') : [])
      fs.writeFileSync(path.join(packs, `pack-${name}.promisor`), '');
    return true;
  }
  for (const name of files) fs.cpSync(path.join(copies, name), path.join(dir, 'objects', name));
  return state.damaged === true || (await hasWholeHistory(git, state));
}

export interface StagedRebuild {
  folder: string;
  /** What each index holds, by git directory. */
  indexes: Map<RawPath, IndexEntry[]>;
  /** The commits that each one's reflogs name. */
  logged: Map<RawPath, string[]>;
  /** What is wrong with those that are not whole. */
  flaws: Map<RawPath, string>;
}

/** A failure here is told, and holds back nothing: the directory then comes back as its files have it. */
async function settleRefs({ source, state }: Member, dir: string, { logged, flaws }: StagedRebuild): Promise<void> {
  try {
    await alignRefs(source, state, dir);
    logged.set(state.dir, await trimReflogs(source, state, dir));
  } catch (error) {
    flaws.set(state.dir, `its refs may be out of date (${explain(error).message})`);
  }
}

/** Builds the git directories under `staging`, from where one rename puts them all in place. */
export async function stageRebuild(
  project: Project,
  { top, members }: Rebuild,
  staging: string,
): Promise<StagedRebuild> {
  const dirOf = ({ state }: Member): RawPath => joinRaw(toRaw(staging), below(top, state.dir));
  const written: fs.PathLike[] = [];
  const staged: StagedRebuild = { folder: staging, indexes: new Map(), logged: new Map(), flaws: new Map() };
  for (const member of members) {
    const { source, state } = member;
    project.context.progress(`Rebuilding ${fromRaw(state.dir)}`);
    await writeFiles(member, dirOf(member), written);
    if (!state.damaged) await settleRefs(member, fromRaw(dirOf(member)), staged);
    const entries = await readStagedIndex(indexIn(source, state.dir));
    staged.indexes.set(state.dir, entries);
    if (entries.length === 0) continue;
    const index = onDisk(`${dirOf(member)}/index`);
    fs.writeFileSync(
      index,
      encodeIndexFile(entries, state.format, () => undefined),
    );
    written.push(index);
  }
  for (const member of members.filter(({ state }) => state.dir === state.common)) {
    const sharing = members.filter(({ state }) => state.common === member.state.dir);
    const extra = (await Promise.all(sharing.map(({ source, state }) => objectsInProgress(source, state)))).flat();
    const dir = fromRaw(dirOf(member));
    if (!(await writeObjects(member, dir, extra)))
      staged.flaws.set(member.state.dir, 'the store lacks part of its history');
    written.push(
      ...['', 'pack', ...objectFilesIn(path.join(dir, 'objects'))].map((name) => path.join(dir, 'objects', name)),
    );
  }
  // A ref that was deleted has taken its files along.
  await syncTogether(written.filter(lstatIfPresent), project.context.env);
  return staged;
}
