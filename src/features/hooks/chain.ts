import type { HookData, HookType } from './events.ts';

export interface HookOptions {
  /** The agent host. The default is `clawback`. */
  source?: string;
  session?: string;
  /** A time, as from `Date.now()`, by which every script must have ended. */
  deadline?: number;
}

export interface ChainOptions<Type extends HookType> extends HookOptions {
  /** Brings the rest of the data in line with a hook's change, or throws if the change cannot be used. */
  settle?(changed: HookData[Type], before: HookData[Type]): HookData[Type];
}

export interface HookOutcome<Type extends HookType = HookType> {
  /** As the last hook left it. */
  data: HookData[Type];
  /** The hooks that changed it. */
  changedBy: string[];
  stopped?: { hook: string; reason: string };
  retry?: { hook: string; delayMs: number };
  /** The hooks that crashed, hung or gave a reply that cannot be used. Each was also passed to `context.warn`. */
  faults: { hook: string; problem: string }[];
}
