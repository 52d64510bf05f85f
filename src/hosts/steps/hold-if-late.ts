import type { HookRun } from '../hook-run.ts';
import type { SessionState } from '../session.ts';

/** Work that shows no progress for this long, and over this many calls, is taken never to end. */
const STUCK = { ms: 10 * 60_000, calls: 3 };

/** Whether the session's calls have waited so long in vain that the snapshot counts as failed. */
export const isStuck = ({ waiting }: SessionState): boolean =>
  waiting !== undefined && waiting.calls >= STUCK.calls && waiting.lastAt - waiting.since > STUCK.ms;

/** Notes one more call that waited, and returns how far the work has come, in words. */
async function noteWait({ opened, session }: HookRun): Promise<string | undefined> {
  if (!opened) return undefined;
  const { describeProgress, readProgress } = await import('../../store/progress.ts');
  const progress = readProgress(opened.store);
  const [bytes, newest, lastAt] = [progress?.bytes ?? 0, opened.store.timeline.newest()?.id, Date.now()];
  await session.update(({ waiting }) => ({
    waiting:
      waiting && bytes <= waiting.bytes && newest === waiting.newest
        ? { ...waiting, calls: waiting.calls + 1, lastAt }
        : { since: lastAt, lastAt, calls: 1, bytes, newest },
  }));
  return progress && describeProgress(progress);
}

/** A host runs a call whose hook is silent for too long. So one that is not yet saved and judged is sent back. */
export async function holdIfLate(run: HookRun): Promise<void> {
  const { event, reply, session } = run;
  if (event.type !== 'before_tool' || reply.deny) return;
  if (await run.onlyReads().catch(() => false)) return;
  const progress = await noteWait(run).catch(() => undefined);
  if (isStuck(session.state)) return;
  reply.ask = undefined;
  reply.deny = [
    `clawback held this call: it is still saving the project${progress ? ` (${progress})` : ''}, so the call could not be undone yet.`,
    'Nothing is wrong with the call, and it has not run. Send it again as it is: the saving goes on meanwhile.',
  ].join(' ');
}
