// A snapshot reads a git directory's files, then its refs, then its objects, and git can have worked in between.
// The refs are what it vouches for, so a directory that is made anew from the files is brought in line with them.
import fs from 'node:fs';
import path from 'node:path';
import { readRefs, tipsOf } from '../../../git/read-refs.ts';
import { isolatedGit } from '../../../git/run-git.ts';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { below, joinRaw, onDisk, type RawPath, rawBytes, toRaw } from '../../../platform/text/raw-path.ts';
import { borrowedDir } from '../../../store/borrowed.ts';
import type { RepositoryState } from '../../../store/manifest.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { idsIn, linesOf } from '../reflogs.ts';
import { wholeAmong } from '../stored-history.ts';
import { heldBy } from './live-repository.ts';
import { updateRefs, updateStashes } from './write-refs.ts';

/** Not through git, which cannot open a linked worktree's directory before that is in its place. */
function alignHead({ refs }: RepositoryState, dir: string): void {
  const file = path.join(dir, 'HEAD');
  if (refs.HEAD && lstatIfPresent(file)?.isFile()) fs.writeFileSync(file, rawBytes(`${refs.HEAD}\n`));
}

/** Through such a link, git would change the refs of another repository. */
async function linksOut(source: Snapshot, { dir }: RepositoryState): Promise<boolean> {
  for (const name of ['packed-refs', 'refs', 'reftable', 'logs'])
    for await (const [, { kind }] of source.walk(joinRaw(dir, name))) if (kind === 'link') return true;
  return false;
}

async function alignShared({ store }: Snapshot, state: RepositoryState, dir: string, reftable: boolean): Promise<void> {
  const git = isolatedGit(dir, store.context.env).with({
    GIT_WORK_TREE: dir,
    GIT_OBJECT_DIRECTORY: path.join(borrowedDir(store, state), 'objects'),
  });
  const found = await readRefs(git, reftable);
  const names = Object.keys({ ...found.refs, ...state.refs }).filter((name) => found.refs[name] !== state.refs[name]);
  const tips = tipsOf(state);
  // Git sets no ref to a commit that it lacks. The directory then comes back as its files have it.
  if ((await heldBy(git, tips)).length < tips.length) return;
  await updateRefs(git, found, new Map(names.map((name) => [name, state.refs[name]])), 'clawback: restore');
  // A stash whose commit is gone cannot be listed.
  if (found.broken && state.stashes.length === 0) await git.run(['update-ref', '-d', 'refs/stash']);
  await updateStashes(git, found.stashes, state.stashes);
}

/** Takes out the entries whose commits the store lacks, which would break `git fsck`. Returns the commits of the rest. */
async function trimReflogs(source: Snapshot, state: RepositoryState, dir: string): Promise<string[]> {
  const reflogs = new Map<RawPath, string[]>();
  for await (const [at, { kind }] of source.walk(joinRaw(state.dir, 'logs'))) {
    const file = joinRaw(toRaw(dir), below(state.dir, at));
    // A ref that was just deleted has taken its reflog along.
    if (kind === 'file' && lstatIfPresent(onDisk(file))?.isFile())
      reflogs.set(file, linesOf(fs.readFileSync(onDisk(file))));
  }
  // A copy of the objects that git cannot read is no reason to hold back the rest.
  const commits = await wholeAmong(source, state, [...reflogs.values()].flat().flatMap(idsIn)).catch(() => undefined);
  if (!commits) return [];
  const whole = new Set(commits);
  for (const [file, lines] of reflogs) {
    const kept = lines.filter((line) => idsIn(line).every((id) => whole.has(id)));
    if (kept.length < lines.length) fs.writeFileSync(onDisk(file), rawBytes(kept.map((line) => `${line}\n`).join('')));
  }
  return commits;
}

/** Aligns the refs, stashes and reflogs that were written to `dir`. Returns the commits that its reflogs need. */
export async function alignRefs(source: Snapshot, state: RepositoryState, dir: string): Promise<string[]> {
  if (state.damaged) return [];
  const reftable = fs.existsSync(path.join(dir, 'reftable'));
  if (!reftable) alignHead(state, dir);
  if (state.dir === state.common && !(await linksOut(source, state))) await alignShared(source, state, dir, reftable);
  return trimReflogs(source, state, dir);
}
