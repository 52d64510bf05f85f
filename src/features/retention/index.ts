export { applyClean, type CleanPlan, planClean } from './clean.ts';
export { findOrphans, removeOrphans } from './orphans.ts';
export { pinSnapshot } from './pin.ts';
export { applyPurge, type PurgePlan, planPurge } from './purge.ts';
export { startUpkeepIfDue } from './start-upkeep.ts';
export { runUpkeep } from './upkeep.ts';
