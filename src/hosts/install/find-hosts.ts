import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { HOST_NAMES, type HostName } from '../host-names.ts';
import { HOST_PROGRAMS, hostLayout } from './host-layout.ts';

/** A state checkpoint makes `~/.openclaw/ops-state`, also for someone who has no OpenClaw. */
function isHostFolder(folder: string): boolean {
  try {
    return fs.readdirSync(folder).join('/') !== 'ops-state';
  } catch {
    return fs.existsSync(folder);
  }
}

/** The hosts whose program is on PATH, or whose folder is in the home folder. None of them is run. */
export function findHosts(context: Context): HostName[] {
  const folders = (context.env.PATH ?? '').split(':').filter((folder) => path.isAbsolute(folder));
  const isOnPath = (program: string): boolean => folders.some((folder) => fs.existsSync(path.join(folder, program)));
  return HOST_NAMES.filter(
    (host) => isHostFolder(hostLayout(context, host).folder) || HOST_PROGRAMS[host].some(isOnPath),
  );
}
