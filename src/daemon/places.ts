import path from 'node:path';
import type { Context } from '../context/context.ts';

export type WatcherHome = Pick<Context, 'home'>;

// hooks/agent-hook.sh knows these names too.

/** Only the user can enter it. */
export const watchFolder = ({ home }: WatcherHome): string => path.join(home, 'watch');

/** Names the watcher that takes calls. */
export const ownerFile = (context: WatcherHome): string => path.join(watchFolder(context), 'owner.json');

/** The named pipe on which a watcher hears of calls. It has a reader for exactly as long as that process lives. */
export const pipeOf = (context: WatcherHome, pid: number): string => path.join(watchFolder(context), `pipe-${pid}`);
