import path from 'node:path';
import type { Context } from '../../context/context.ts';
import type { HostLayout } from '../host.ts';

/** The path that an environment variable names, if it is set. */
export function pathInVariable({ env, userHome, cwd }: Context, variable: string): string | undefined {
  const value = env[variable]?.trim().replace(/^~(?=\/|$)/, () => userHome);
  return value ? path.resolve(cwd, value) : undefined;
}

/** The layout of a host that keeps all its parts in its own folder. */
export function layoutIn(folder: string, { settings, plugin }: Pick<HostLayout, 'settings' | 'plugin'>): HostLayout {
  const at = (name: string): string => path.join(folder, name);
  return { folder, skill: at('skills/clawback'), settings: settings && at(settings), plugin: plugin && at(plugin) };
}
