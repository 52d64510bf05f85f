export { type CommitResult, commitPaths } from './commit-paths.ts';
export type { NamedCheck } from './named-checks.ts';
