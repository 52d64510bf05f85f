import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { HOSTS } from '../index.ts';

/** A state checkpoint makes `~/.openclaw/ops-state`, also for someone who has no OpenClaw. */
function isHostFolder(folder: string): boolean {
  try {
    return fs.readdirSync(folder).join('/') !== 'ops-state';
  } catch {
    return fs.existsSync(folder);
  }
}

/** The hosts whose program is on PATH, or whose folder is in the home folder. None of them is run. */
export function findHosts(context: Context): string[] {
  const folders = (context.env.PATH ?? '').split(':').filter((folder) => path.isAbsolute(folder));
  const isOnPath = (program: string): boolean => folders.some((folder) => fs.existsSync(path.join(folder, program)));
  return HOSTS.filter(
    (host) => !host.installedWith && (isHostFolder(host.layout(context).folder) || host.programs.some(isOnPath)),
  ).map(({ name }) => name);
}
