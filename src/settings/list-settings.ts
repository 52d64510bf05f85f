import type { SettingsReport } from './load-settings.ts';
import { eachSetting, layered } from './settings.ts';

export interface ListedSetting {
  key: string;
  /** Undefined for a setting that has no default and is not set. */
  value: unknown;
  origin: 'project' | 'user' | 'default';
  /** A change to it in the project's file waits for `clawback trust`. */
  pending: boolean;
  help: string;
}

/** Every setting in force, with where its value comes from. `also` names keys of tables that no file has. */
export function listSettings(
  { user, project, inForce, pending }: SettingsReport,
  also: string[] = [],
): ListedSetting[] {
  const mentioned = { ...user, ...project, ...inForce, ...Object.fromEntries(also.map((key) => [key, true])) };
  return [...eachSetting(mentioned)].map(([key, setting]) => {
    const fallback = key in user ? 'user' : 'default';
    return {
      key,
      value: layered(setting, inForce[key], user[key]) ?? setting.default,
      origin: key in inForce ? 'project' : fallback,
      pending: pending.some((change) => change.key === key),
      help: setting.help,
    };
  });
}
