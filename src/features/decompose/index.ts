export { type Analysis, analyzeBranch } from './analyze-branch.ts';
export { applyDecompose, type Decomposition } from './apply-split.ts';
export type { PlannedCommit } from './check-plan.ts';
export { prepareDecompose, type SplitOptions } from './prepare-split.ts';
export { type PlanOptions, writeDecomposePlan } from './write-plan.ts';
