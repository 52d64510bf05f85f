import path from 'node:path';
import type { Context } from '../context/context.ts';
import { lstatIfPresent } from '../platform/disk/read.ts';

export type WatcherHome = Pick<Context, 'home'>;

/** Only the user can enter it. hooks/agent-hook.sh knows this name. */
export const watchFolder = ({ home }: WatcherHome): string => path.join(home, 'watch');

/** Why there can be no watcher here, if there cannot. */
export function whyNoWatcher(): string | undefined {
  const own = process.platform === 'linux' ? lstatIfPresent('/proc/self/environ') : undefined;
  // Elsewhere, no way is proven to know that every earlier change has been reported.
  if (!own) return 'The watcher runs only on Linux';
  // The kernel gives root the files in /proc of a program with added rights.
  if (own.uid !== process.getuid?.())
    return `Hooks cannot reach a watcher, since ${process.execPath} has added capabilities`;
  return undefined;
}
