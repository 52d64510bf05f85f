export { applySetup } from './apply-setup.ts';
export { installHooks, repairHooks } from './install-hooks.ts';
export { planSetup } from './plan-setup.ts';
export type { SetupStep } from './step.ts';
export type { Clutter } from './tracked-clutter.ts';
