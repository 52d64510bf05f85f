import fs from 'node:fs';
import path from 'node:path';
import { applyPlan } from '../../engine/restore/apply-plan.ts';
import { addressOf } from '../../engine/restore/goal.ts';
import { makePlan } from '../../engine/restore/make-plan.ts';
import type { Applied } from '../../engine/restore/plan.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { openProject, type Project } from '../../store/project.ts';
import { newOperationId, type SnapshotRecord, shortId } from '../../store/records.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import { createWorktree } from '../worktrees/create-worktree.ts';
import { type RewindPlan, stepsOf } from './plan-rewind.ts';

interface OpenedWorktree {
  project: Project;
  branch: string;
  applied: Applied;
}

/** The snapshot from just before the first change that the turns made or, if they made none, the newest. */
export function snapshotBefore(project: Project, { turn, turns }: RewindPlan): SnapshotRecord & { head: string } {
  const { timeline } = project.store;
  const [first] = stepsOf(project, turns).sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
  const record = first?.before ? timeline.find(first.before) : timeline.newest();
  if (!record)
    throw new ClawbackError('not_found', `No snapshot is left from before ${turn.id}`, { hint: 'clawback list' });
  if (record.head && fs.existsSync(path.join(project.root, '.git'))) return { ...record, head: record.head };
  throw new ClawbackError('refused', 'A worktree needs a git repository that had a commit before that turn', {
    hint: 'Leave out --worktree.',
  });
}

/** Makes a worktree on a new branch, with the files as they were then, uncommitted and ignored ones included. */
export async function openWorktree(project: Project, plan: RewindPlan): Promise<OpenedWorktree> {
  const { context, store, root } = project;
  const record = snapshotBefore(project, plan);
  const branch = `rewind/${shortId(newOperationId())}`;
  const made = await createWorktree({ ...context, cwd: root }, branch, { base: record.head });
  for (const { message } of made.problems) context.warn(message);
  const there = await openProject({ ...context, cwd: made.path });
  const snapshot = addressOf(await openSnapshot(store, record));
  const restore = await makePlan(there, async () => ({
    // What the snapshot holds beyond the project's folder is shared with the project, which is to be left alone.
    goal: { kind: 'restore', snapshot, since: record.at, patterns: ['.'] },
    operation: { command: 'rewind', reason: `to ${record.id} of ${root}`, role: 'change' },
    reverseCommand: `clawback worktree remove ${branch}`,
    target: record.id,
  }));
  return { project: there, branch, applied: await applyPlan(there, restore) };
}
