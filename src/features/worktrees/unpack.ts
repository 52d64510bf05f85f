import fs from 'node:fs';
import path from 'node:path';
import { applyPlan } from '../../engine/restore/apply-plan.ts';
import { commandLine } from '../../engine/restore/command-line.ts';
import { addressOf, type ListedFile } from '../../engine/restore/goal.ts';
import { makePlan } from '../../engine/restore/make-plan.ts';
import { NOW } from '../../engine/turns/spans.ts';
import { headCommit } from '../../git/read-refs.ts';
import { isolatedGit } from '../../git/run-git.ts';
import { fromRaw, isWithin, type RawPath } from '../../platform/text/raw-path.ts';
import type { Left } from '../../sources/description.ts';
import { indexIn } from '../../sources/git/diff-git.ts';
import { stageRebuild } from '../../sources/git/restore/rebuild-repository.ts';
import { blobsOf, objectsInProgress, returnObjects } from '../../sources/git/restore/return-objects.ts';
import type { Entry } from '../../store/entry.ts';
import { hasContent, type SkippedEntry } from '../../store/entry.ts';
import type { Project } from '../../store/project.ts';
import { openProject } from '../../store/project.ts';
import { readStagedIndex } from '../../store/staged-index.ts';
import type { LastSnapshot } from './find-last-snapshot.ts';
import type { Workspace } from './workspace.ts';

/** Gives the shared repository back what `git gc` has collected since, the commits of the worktree's reflog included. */
export async function returnOwnObjects({ context, main }: Workspace, { snapshot, state }: LastSnapshot): Promise<void> {
  const reflog = await snapshot.entryAt(`${state.dir}/logs/HEAD`);
  const logged = hasContent(reflog) ? (await snapshot.store.read(reflog)).toString().match(/\b[0-9a-f]{40,64}\b/g) : [];
  const staged = blobsOf(await readStagedIndex(indexIn(snapshot, state.dir)));
  const ids = [headCommit(state) ?? [], staged, logged ?? [], await objectsInProgress(snapshot, state)].flat();
  await returnObjects(isolatedGit(main.commonDir, context.env), snapshot, state, ids);
}

/** Writes the worktree's git directory, and those of its submodules, into a new folder. */
export async function unpackGitDir(
  project: Project,
  { snapshot, state: { dir: top } }: LastSnapshot,
  into: string,
): Promise<void> {
  const inside = snapshot.manifest.repositories.filter(({ dir }) => isWithin(top, dir));
  const members = inside.sort((a, b) => (a.dir < b.dir ? -1 : 1)).map((state) => ({ source: snapshot, state }));
  const { flaws } = await stageRebuild(project, { top, members }, into);
  for (const [dir, flaw] of flaws) project.context.warn(`${fromRaw(dir)} is back, but ${flaw}.`);
}

/** Fills a worktree's folder through the engine, as an undo of its removal. Returns what the snapshot lacks, or what failed. */
export async function restoreFiles(
  { context }: Workspace,
  { root, record, snapshot }: LastSnapshot,
): Promise<{ skipped: [RawPath, SkippedEntry][]; failed: Left[] }> {
  const project = await openProject({ ...context, cwd: root });
  const skipped: [RawPath, SkippedEntry][] = [];
  const files: ListedFile[] = [];
  const add = (at: RawPath, wanted: Entry): number =>
    files.push({ path: at, now: undefined, wanted, source: addressOf(snapshot) });
  for await (const [at, entry] of snapshot.walk()) {
    if (entry.kind === 'skipped') skipped.push([at, entry]);
    else if (at) add(at, entry);
  }
  for (const [at, entry] of snapshot.git) if (hasContent(entry) && !at.startsWith('/') && at !== '.git') add(at, entry);
  const plan = await makePlan(project, async () => ({
    goal: { kind: 'files', files, replace: false },
    operation: {
      command: 'worktree',
      reason: `recover ${path.basename(root)}`,
      role: 'undo',
      reverses: [NOW],
      resume: commandLine(project, 'restore', record.id),
    },
    reverseCommand: commandLine(project, 'redo'),
    target: record.id,
    snapshot: record.id,
  }));
  const { left } = await applyPlan(project, plan);
  if (snapshot.root) fs.chmodSync(root, snapshot.root.mode);
  return { skipped, failed: left.filter(({ failed }) => failed) };
}
