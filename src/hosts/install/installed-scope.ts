import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import type { Host } from '../host.ts';
import { openSettings } from './settings-file.ts';

function isInstalled(context: Context, host: Host, root?: string): boolean {
  const { settings, plugin } = host.layout(context, root);
  const [entry = ''] = Object.keys(host.pluginFiles ?? {});
  if (plugin && !fs.existsSync(path.join(plugin, entry))) return false;
  try {
    return settings && host.settings
      ? host.settings.has(openSettings(settings, host.settings.syntax).json)
      : plugin !== undefined;
  } catch {
    // The host cannot read such settings either.
    return false;
  }
}

/** Where the host's settings name clawback now: for the user, or for the project at `root`. */
export function installedScope(context: Context, host: Host, root?: string): 'user' | 'project' | undefined {
  if (isInstalled(context, host)) return 'user';
  return root && isInstalled(context, host, root) ? 'project' : undefined;
}
