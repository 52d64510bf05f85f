import { effectOf, openerFor } from '../../engine/turns/effect.ts';
import type { RawPath } from '../../platform/text/raw-path.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { Project } from '../../store/project.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { EDIT_LIMIT, textOf } from './file-patch.ts';
import { type LineOrigin, lineOrigins, linesOf } from './line-origins.ts';
import type { Owner } from './owners.ts';
import { type WorktreeProject, worktreeProjects } from './worktree-projects.ts';

const BRINGS_COMMITS = /\b(git\b.*\b(merge|pull|cherry-pick|rebase|am|checkout|switch|reset)|worktree(\.sh)? merge)\b/s;

/** Whether a step brought its lines from another branch, and did not write them. */
async function isMerge(store: Store, { turn, step }: Owner): Promise<boolean> {
  const { operation } = step;
  if (!operation) return (await effectOf(openerFor(store), [step])).git.length > 0;
  return turn.kind === 'agent' ? BRINGS_COMMITS.test(operation.reason) : operation.command === 'worktree';
}

/** For each line, whether the step that it is credited to is a merge. */
async function mergesAmong(store: Store, origins: LineOrigin[]): Promise<boolean[]> {
  const merges = new Map<string, boolean>();
  for (const origin of origins)
    if (typeof origin === 'object' && !merges.has(origin.step.id))
      merges.set(origin.step.id, await isMerge(store, origin));
  return origins.map((origin) => typeof origin === 'object' && merges.get(origin.step.id) === true);
}

/** The file as a worktree last had it, with the agent's step that wrote each line. */
async function writtenIn(project: WorktreeProject, path: RawPath): Promise<[string[], (Owner | undefined)[]]> {
  const { store } = project;
  const [last] = store.timeline.snapshots('"head"');
  const text = last && (await textOf({ store, entry: await (await openSnapshot(store, last)).entryAt(path) }));
  if (!last || !text || typeof text !== 'string') return [[], []];
  const origins = await lineOrigins(store, last, path);
  const merged = await mergesAmong(store, origins);
  const owners = origins.map((origin, index) =>
    typeof origin === 'object' && origin.turn.kind === 'agent' && !merged[index] ? { ...origin, project } : undefined,
  );
  return [linesOf(text), owners];
}

/** Credits the lines that a merge brought in to the agents that wrote them in a linked worktree. */
export async function followMerges(
  main: Project,
  path: RawPath,
  lines: string[],
  origins: LineOrigin[],
): Promise<LineOrigin[]> {
  const worktrees = await worktreeProjects(main);
  if (worktrees.length === 0) return origins;
  const { diffArrays } = await import('diff');
  const merged = await mergesAmong(main.store, origins);
  const followed = [...origins];
  for (const project of worktrees) {
    const [theirs, owners] = (await unlessDamaged(writtenIn(project, path))) ?? [[], []];
    let [there, here] = [0, 0];
    for (const { added, removed, count } of diffArrays(theirs, lines, { maxEditLength: EDIT_LIMIT }) ?? []) {
      for (let offset = 0; !added && !removed && offset < count; offset++) {
        const [owner, known] = [owners[there + offset], followed[here + offset]];
        const isOpen = merged[here + offset] || typeof origins[here + offset] !== 'object';
        // Of two that wrote the same line, the earlier is its author.
        if (owner && isOpen && (typeof known !== 'object' || owner.step.at < known.step.at))
          followed[here + offset] = owner;
      }
      if (!added) there += count;
      if (!removed) here += count;
    }
  }
  return followed;
}
