// A snapshot reads a git directory's files, then its refs, then its objects, and git can have worked in between.
// So a directory that is made anew from the files gets the refs too, and keeps of its own all that the store has whole.
import fs from 'node:fs';
import path from 'node:path';
import { canReadAll } from '../../../git/held-objects.ts';
import { type Refs, readRefs, readStashes, SYMBOLIC, tipsOf } from '../../../git/read-refs.ts';
import { type Git, isolatedGit } from '../../../git/run-git.ts';
import { writeAtomically } from '../../../platform/disk/durable.ts';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { isWithin, joinRaw, type RawPath, rawBytes } from '../../../platform/text/raw-path.ts';
import { borrowedDir } from '../../../store/borrowed.ts';
import type { RepositoryState } from '../../../store/manifest.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { repositoryIn } from '../diff-git.ts';
import { wholeAmong } from '../stored-history.ts';
import { isId, updateRefs, updateStashes } from './write-refs.ts';

/** Not through git, which cannot open a linked worktree's directory before that is in its place. */
async function alignHead(source: Snapshot, { refs: { HEAD }, common }: RepositoryState, dir: string): Promise<void> {
  const file = path.join(dir, 'HEAD');
  if (!HEAD || !lstatIfPresent(file)?.isFile()) return;
  const found = fs.readFileSync(file, 'latin1').replace(/\n$/, '');
  // Of a chain of symbolic refs, git tells only the end.
  const isChain = !isId(HEAD) && repositoryIn(source, common)?.refs[found.replace(SYMBOLIC, '')] === HEAD;
  if (found !== HEAD && !isChain) await writeAtomically(file, rawBytes(`${HEAD}\n`), { sync: false });
}

/** Through such a link, git would change the refs of another repository. */
async function linksOut(source: Snapshot, { dir }: RepositoryState): Promise<boolean> {
  for (const name of ['packed-refs', 'refs', 'reftable', 'logs'])
    for await (const [, { kind }] of source.walk(joinRaw(dir, name))) if (kind === 'link') return true;
  return false;
}

/** A ref that only the files have stays, unless its commit is gone or its name is in the way of another. */
function refChanges(found: Refs, { refs }: Refs, whole: Set<string>): Map<RawPath, string | undefined> {
  const differing = Object.entries(refs).filter(([name, wanted]) => name !== 'HEAD' && found.refs[name] !== wanted);
  const changes = new Map<RawPath, string | undefined>(differing);
  for (const [name, value] of Object.entries(found.refs)) {
    if (name in refs) continue;
    const isInTheWay = differing.some(([other]) => isWithin(name, other) || isWithin(other, name));
    if (isInTheWay || (isId(value) && !whole.has(value))) changes.set(name, undefined);
  }
  return changes;
}

async function alignShared(source: Snapshot, state: RepositoryState, git: Git, reftable: boolean): Promise<void> {
  const found = await readRefs(git, reftable);
  const stash = await git.ask(['rev-parse', '--quiet', '--verify', 'refs/stash']);
  const listed = new Set(tipsOf(state));
  const unlisted = [...tipsOf(found), ...(stash ? [stash] : [])].filter((id) => !listed.has(id));
  const whole = new Set([...listed, ...(await wholeAmong(source, state, unlisted))]);
  await updateRefs(git, found, refChanges(found, state, whole), 'clawback: restore');
  if (stash && !whole.has(stash)) await git.run(['update-ref', '-d', 'refs/stash']);
  const present = (await readStashes(git)) ?? [];
  const absent = state.stashes.filter(({ id }) => !present.some((other) => other.id === id));
  await updateStashes(git, present, [...absent, ...present]);
}

/** Gives the git directory that was written to `dir` the refs and stashes of the snapshot's manifest. */
export async function alignRefs(source: Snapshot, state: RepositoryState, dir: string): Promise<void> {
  const { store } = source;
  const reftable = fs.existsSync(path.join(dir, 'reftable'));
  const tips = tipsOf(state);
  if (state.dir === state.common && tips.length > 0) {
    const git = isolatedGit(dir, store.context.env).with({
      GIT_WORK_TREE: dir,
      GIT_OBJECT_DIRECTORY: path.join(borrowedDir(store, state), 'objects'),
    });
    // Git sets no ref to a commit that it lacks.
    if ((await linksOut(source, state)) || !(await canReadAll(git, tips))) return;
    await alignShared(source, state, git, reftable);
  }
  if (!reftable) await alignHead(source, state, dir);
}
