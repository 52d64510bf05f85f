import type { HookRun } from '../hook-run.ts';

/** Tells a person who is not watching that a call was blocked, or deleted much. */
export async function notify(run: HookRun): Promise<void> {
  const { event, reply, opened: project } = run;
  if (!project?.settings.notifications || !('call' in event)) return;
  // A call that waits for a slow snapshot is only asked to come again.
  if (event.type === 'before_tool' && (!reply.deny || run.isLate)) return;
  await (await import('../notify-of-call.ts')).notifyOfCall(project, event);
}
