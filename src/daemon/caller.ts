import fs from 'node:fs';
import { pidExists } from '../platform/disk/process-identity.ts';

function viewOf(pid: number | 'self'): string | undefined {
  try {
    return ['ns/mnt', 'ns/pid', 'root'].map((name) => fs.readlinkSync(`/proc/${pid}/${name}`)).join();
  } catch {
    return undefined;
  }
}

function holdsOpen(pid: number, { dev, ino }: fs.Stats): boolean {
  try {
    return fs.readdirSync(`/proc/${pid}/fd`).some((descriptor) => {
      const stat = fs.statSync(`/proc/${pid}/fd/${descriptor}`, { throwIfNoEntry: false });
      return stat?.ino === ino && stat.dev === dev;
    });
  } catch {
    return false;
  }
}

const ownView = viewOf('self');

/**
 * Whether the process that made a call still waits, and sees the files that this one sees. In another container, the
 * same paths are other files. Containers are Linux's, and so is the means to tell.
 */
export function isBesideUs(pid: number, call: fs.Stats): boolean {
  return ownView === undefined ? pidExists(pid) : viewOf(pid) === ownView && holdsOpen(pid, call);
}
