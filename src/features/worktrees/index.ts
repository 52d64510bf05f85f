export type { WorktreeStatus } from './list-worktrees.ts';
export { describeBlockers } from './removal-blockers.ts';
export type { RemovedWorktree } from './remove-worktree.ts';
