import path from 'node:path';
import type { Context } from '../context/context.ts';

/** Holds sessions, the fault log, and what is known of each host. */
export const agentsFolder = ({ home }: Pick<Context, 'home'>): string => path.join(home, 'agents');

/** How long a host is told to wait for the hook. */
export const HOST_TIMEOUT_SECONDS = 60;
/** When the hook gives up. hooks/agent-hook.sh waits for the watcher three seconds longer. */
export const HOOK_TIME_MS = (HOST_TIMEOUT_SECONDS - 10) * 1000;
