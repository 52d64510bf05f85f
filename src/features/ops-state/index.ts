export { diffState, type TableChange } from './diff-state.ts';
export { checkScope, planRestore, takeSnapshot } from './in-scope.ts';
export { type ListedStateCheckpoint, listStateCheckpoints } from './list-state.ts';
export { applyStatePrune, planStatePrune } from './prune-state.ts';
export { isOpsState } from './repository/rules.ts';
export { describeContents, stateReport } from './state-report.ts';
export { verifyState } from './verify-state.ts';
