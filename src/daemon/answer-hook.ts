import type { Context } from '../context/context.ts';
import type { HookOutput } from '../hosts/handle-hook.ts';
import { HOOK_TIME_MS } from '../hosts/places.ts';
import type { Project } from '../store/project.ts';
import { listeningWatcher } from './owner.ts';
import { whyNoWatcher } from './places.ts';

/** Enough for a verdict, however long the watcher took to fail. */
const LEAST_MS = 3000;

/**
 * Answers a payload through the watcher or else in this process, and then starts a watcher if the project wants one.
 * `waitedMs` is given where the hook's script has asked the watcher in vain.
 */
export async function answerHook(
  host: string,
  payload: string,
  context: Context,
  waitedMs?: number,
): Promise<HookOutput> {
  const client = (): Promise<typeof import('./client.ts')> => import('./client.ts');
  const began = Date.now() - (waitedMs ?? 0);
  if (waitedMs === undefined && listeningWatcher(context)) {
    const answer = await (await client()).askWatcher(context, `hook ${host}`, payload, { killIfSilent: true });
    if (answer !== undefined) return { stdout: answer && `${answer}\n`, stderr: '', exitCode: 0 };
  }
  let isWanted = false;
  const onProject = ({ settings }: Project): void => {
    isWanted = settings.watcher && settings.enabled;
  };
  const { handleHook } = await import('../hosts/handle-hook.ts');
  const timeoutMs = Math.max(began + HOOK_TIME_MS - Date.now(), LEAST_MS);
  const output = await handleHook(host, payload, context, { onProject, timeoutMs });
  if (isWanted && context.env.CLAWBACK_BACKGROUND !== '0' && !whyNoWatcher() && !listeningWatcher(context))
    (await client()).spawnWatcher(context);
  return output;
}
