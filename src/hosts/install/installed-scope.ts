import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import type { HostName } from '../host-names.ts';
import { hasOurs } from './edit-settings.ts';
import { hostLayout } from './host-layout.ts';
import { openSettings } from './settings-file.ts';

function isInstalled(context: Context, host: HostName, root?: string): boolean {
  const { settings, plugin } = hostLayout(context, host, root);
  if (plugin && !fs.existsSync(path.join(plugin, host === 'opencode' ? 'clawback.js' : 'index.js'))) return false;
  try {
    return !settings || hasOurs(openSettings(settings, host).json);
  } catch {
    // The host cannot read such settings either.
    return false;
  }
}

/** Where the host's settings name clawback now: for the user, or for the project at `root`. */
export function installedScope(context: Context, host: HostName, root?: string): 'user' | 'project' | undefined {
  if (isInstalled(context, host)) return 'user';
  return root && isInstalled(context, host, root) ? 'project' : undefined;
}
