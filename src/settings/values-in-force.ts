import { isDeepStrictEqual } from 'node:util';
import type { Setting } from './define.ts';
import { eachSetting, layered, type Values } from './settings.ts';

/** A change in the project's file that waits for `clawback trust`. */
export interface PendingSetting {
  key: string;
  /** What is in force meanwhile. */
  held: unknown;
  wanted: unknown;
  /** True if the project's file no longer has the key. */
  removed: boolean;
  risk: string;
}

interface Layers {
  user: Values;
  /** The project's file as it is now. */
  project: Values;
  /** What a person approved. */
  approved: Values;
  /** The project's values that were in force last time. A protection that needed no approval to add needs one to go. */
  previous: Values;
}

function riskOfChange(setting: Setting, { wanted, held, own }: Values, user: Values): string | undefined {
  if (isDeepStrictEqual(wanted, held)) return undefined;
  const risk = setting.trust ? setting.trust(wanted, held) : 'changes what clawback does';
  // To capture or keep more is no protection for a user who asked for less.
  const overrides = own !== undefined && !isDeepStrictEqual(wanted, own) && !setting.blocksMore;
  if (!risk && setting.lifts && setting.lifts in user) return `overrides your own ${setting.lifts}`;
  return risk ?? (overrides ? 'overrides your own setting' : undefined);
}

/** Picks the project's values that are in force, one key at a time. */
export function valuesInForce({ user, project, approved, previous }: Layers): {
  inForce: Values;
  pending: PendingSetting[];
} {
  const inForce: Values = {};
  const pending: PendingSetting[] = [];
  for (const [key, setting] of eachSetting({ ...approved, ...previous, ...project })) {
    const resulting = (value: unknown): unknown => layered(setting, value, user[key]) ?? setting.default;
    const riskOf = (to: unknown, from: unknown): string | undefined =>
      riskOfChange(setting, { wanted: resulting(to), held: resulting(from), own: user[key] }, user);
    // What needed no approval is judged again, since the user's own settings may have become stricter.
    const held = key in previous && !riskOf(previous[key], approved[key]) ? previous[key] : approved[key];
    const isApproved = key in approved && isDeepStrictEqual(project[key], approved[key]);
    const risk = isApproved ? undefined : riskOf(project[key], held);
    const value = risk ? held : project[key];
    if (value !== undefined) inForce[key] = value;
    if (risk)
      pending.push({ key, held: resulting(held), wanted: resulting(project[key]), removed: !(key in project), risk });
  }
  return { inForce, pending };
}
