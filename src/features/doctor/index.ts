export { examine } from './examine.ts';
export { type Check, type CheckResult, type DoctorCheck, type DoctorFinding, FIX, moment } from './finding.ts';
export { copyStarts } from './git-hooks-check.ts';
