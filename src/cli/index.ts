// `clawback/cli`: what a script needs to take arguments and to print as clawback does. What is exported here is kept for good.

export { describeContents, stateReport } from '../features/ops-state/index.ts';
export { describeBlockers } from '../features/worktrees/index.ts';
export { formatBytes, plural, shellWord } from '../platform/text/format.ts';
export { openStrictly } from './assist-options.ts';
export { command, flag, list, negated, value } from './command.ts';
export { opsState } from './ops-state-option.ts';
export { expiryOf, scopeOptions } from './scope-options.ts';
export { script } from './script.ts';
export { secondsIn } from './seconds.ts';
export { printFiles } from './terminal/commit-result.ts';
export { findingsAsData, printLeftOut } from './terminal/findings.ts';
export { errorAsData } from './terminal/json.ts';
export { reportLeftOut } from './terminal/left-out.ts';
export { approvePlan, previewOptions, printChanges, printRemarks } from './terminal/restore-plan.ts';
export type { Style, Terminal } from './terminal/terminal.ts';
export { printRemoved, printWorktrees } from './terminal/worktrees.ts';
