import fs from 'node:fs';
import type { ContextOptions } from '../context/context.ts';
import type { Environment } from '../git/environment.ts';

let ownView: string | undefined;
const viewOf = (pid: number | 'self'): string =>
  ['ns/mnt', 'ns/pid', 'root'].map((name) => fs.readlinkSync(`/proc/${pid}/${name}`)).join();

/** Whether a process has this file open, which shows that the pid is not a stranger's by now. */
export function holdsOpen(pid: number, { dev, ino }: fs.Stats): boolean {
  try {
    return fs.readdirSync(`/proc/${pid}/fd`).some((descriptor) => {
      const stat = fs.statSync(`/proc/${pid}/fd/${descriptor}`, { throwIfNoEntry: false });
      return stat?.ino === ino && stat.dev === dev;
    });
  } catch {
    return false;
  }
}

/**
 * The environment and working folder of the hook that is calling, which reads them here to save itself the time.
 * Undefined if it is in another container, where the same paths are other files, or has gone.
 */
export function surroundingsOf(pid: number): Required<Pick<ContextOptions, 'cwd' | 'env'>> | undefined {
  try {
    ownView ??= viewOf('self');
    if (viewOf(pid) !== ownView) return undefined;
    const env: Environment = {};
    for (const pair of fs.readFileSync(`/proc/${pid}/environ`, 'utf8').split('\0')) {
      const equals = pair.indexOf('=');
      if (equals > 0) env[pair.slice(0, equals)] = pair.slice(equals + 1);
    }
    return { env, cwd: fs.readlinkSync(`/proc/${pid}/cwd`).replace(/ \(deleted\)$/, '') };
  } catch {
    return undefined;
  }
}
