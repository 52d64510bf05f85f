export { examine } from './examine.ts';
export { type Check, type CheckResult, type DoctorFinding, FIX, moment, type NamedCheck } from './finding.ts';
export { copyStarts } from './git-hooks-check.ts';
