import path from 'node:path';
import type { Context } from '../context/context.ts';
import type { HandleOptions, HookOutput } from '../hosts/handle-hook.ts';
import { HOOK_TIME_MS } from '../hosts/places.ts';
import { packageRoot } from '../platform/package-root.ts';
import type { LeftWork } from './background.ts';
import { listeningWatcher } from './find-watcher.ts';

/** Enough for a verdict, however long the watcher took to fail. */
const LEAST_MS = 3000;

/** The hook's script has asked the watcher in vain. */
export interface Unanswered {
  waitedMs: number;
  /** The watcher has stalled, and may hold a store's lock. */
  wasSilent: boolean;
}

async function leaveWork({ env, home }: Context, work: LeftWork): Promise<void> {
  const { startInBackground } = await import('../platform/runtime/start-program.ts');
  const args = [path.join(packageRoot(), 'dist/bin/background.js'), JSON.stringify(work)];
  startInBackground(process.execPath, args, { cwd: '/', env: { ...env, CLAWBACK_HOME: home } });
}

/** Answers a payload through the watcher or else in this process, and then starts a watcher if the project wants one. */
export async function answerHook(
  host: string,
  payload: string,
  context: Context,
  unanswered?: Unanswered,
): Promise<HookOutput> {
  const began = Date.now() - (unanswered?.waitedMs ?? 0);
  if (unanswered?.wasSilent) await (await import('./client.ts')).stopWatcher(context, 'SIGKILL');
  if (!unanswered && listeningWatcher(context)) {
    const { askWatcher } = await import('./make-call.ts');
    const answer = await askWatcher(context, `hook ${host}`, payload, { killIfSilent: true });
    if (answer !== undefined) return { stdout: answer && `${answer}\n`, stderr: '', exitCode: 0 };
  }
  const work: LeftWork = {};
  const options: HandleOptions = {
    timeoutMs: Math.max(began + HOOK_TIME_MS - Date.now(), LEAST_MS),
    onProject({ root, settings }) {
      if (settings.watcher && settings.enabled && !listeningWatcher(context)) work.watch = root;
    },
    inBackground(snapshot) {
      work.snapshot = snapshot;
    },
  };
  const output = await (await import('../hosts/handle-hook.ts')).handleHook(host, payload, context, options);
  if ((work.watch || work.snapshot) && context.env.CLAWBACK_BACKGROUND !== '0') await leaveWork(context, work);
  return output;
}
