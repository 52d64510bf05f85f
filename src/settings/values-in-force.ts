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
  /** What a person set themselves, with `config set`. */
  chosen?: Values;
  /** The project's values that were in force last time. A protection that needed no approval to add needs one to go. */
  previous: Values;
}

function riskOfChange(setting: Setting, { wanted, held, own }: Values): string | undefined {
  if (isDeepStrictEqual(wanted, held)) return undefined;
  const risk = setting.trust ? setting.trust(wanted, held) : 'changes what clawback does';
  // To capture or keep more is no protection for a user who asked for less.
  const overrides = own !== undefined && !isDeepStrictEqual(wanted, own) && !setting.blocksMore;
  return risk ?? (overrides ? 'overrides your own setting' : undefined);
}

/** The user's own setting that a project's value would go past, if there is one. */
function limitPassed(key: string, { limit, lifts }: Setting, value: unknown, user: Values): string | undefined {
  if (value === undefined || isDeepStrictEqual(value, user[key])) return undefined;
  if (lifts) return [value, user[lifts]].every((list) => Array.isArray(list) && list.length > 0) ? lifts : undefined;
  const excess = Number(value) - Number(user[key]);
  return (limit === 'most' && excess > 0) || (limit === 'least' && excess < 0) ? key : undefined;
}

/** Picks the project's values that are in force, one key at a time. */
export function valuesInForce({ user, project, approved, chosen = {}, previous }: Layers): {
  inForce: Values;
  pending: PendingSetting[];
} {
  const inForce: Values = {};
  const pending: PendingSetting[] = [];
  for (const [key, setting] of eachSetting({ ...approved, ...previous, ...project })) {
    const resulting = (value: unknown): unknown => layered(setting, value, user[key]) ?? setting.default;
    const limitOf = (value: unknown): string | undefined =>
      isDeepStrictEqual(value, chosen[key]) ? undefined : limitPassed(key, setting, value, user);
    const allowed = (value: unknown): unknown => (limitOf(value) ? undefined : value);
    const riskOf = (to: unknown, from: unknown): string | undefined =>
      riskOfChange(setting, { wanted: resulting(to), held: resulting(from), own: user[key] });
    // What needed no approval is judged again, since the user's own settings may have become stricter.
    const held = allowed(key in previous && !riskOf(previous[key], approved[key]) ? previous[key] : approved[key]);
    const isApproved = key in approved && isDeepStrictEqual(project[key], approved[key]);
    const limit = limitOf(project[key]);
    const overruled =
      limit && `your own ${limit} holds even if approved, until you run \`clawback config set ${key}\` here`;
    const risk = isApproved ? undefined : (overruled ?? riskOf(project[key], held));
    const value = risk || limit ? held : project[key];
    if (value !== undefined) inForce[key] = value;
    if (risk)
      pending.push({ key, held: resulting(held), wanted: resulting(project[key]), removed: !(key in project), risk });
  }
  return { inForce, pending };
}
