import type { Context } from '../../context/context.ts';
import type { PolicyRule } from '../../settings/sections/policy.ts';
import type { Settings } from '../../settings/settings.ts';
import type { Project } from '../../store/project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import type { Call } from './shell/call.ts';

/** All that a verdict depends on, besides the command. */
export interface PolicyContext {
  context: Context;
  settings: Settings;
  /** Absent where it cannot be opened. Nothing is captured then. */
  project?: Project;
  /** The snapshot taken for this call, or undefined if it failed. It is asked for only where the verdict needs it. */
  snapshot(): Promise<SnapshotRecord | undefined>;
  subagent?: boolean;
  /** The other projects that were saved for this call. */
  others?: { project: Project; snapshot: SnapshotRecord }[];
}

export interface Violation {
  rule: PolicyRule;
  why: string;
  /** How to reach the same end, or as near as can be undone. */
  safeWay: string;
}

/** `earlier` gives the calls that come before this one in its command. */
export type Rule = (
  call: Call,
  policy: PolicyContext,
  earlier: () => Call[],
) => Violation | undefined | Promise<Violation | undefined>;
