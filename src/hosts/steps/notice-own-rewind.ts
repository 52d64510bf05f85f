import { addContext } from '../events.ts';
import type { HookRun } from '../hook-run.ts';

/** By a turn's end, the transcript shows whether the host's own rewind came before it. */
export async function noticeOwnRewind(run: HookRun): Promise<void> {
  const { event, session, reply } = run;
  const project = event.subagent || !run.host.conversations ? undefined : await run.project();
  if (!project?.settings.enabled || !project.store.timeline.newest()) return;
  const [{ recordOwnRewind }, { conversationsOf }] = await Promise.all([
    import('../../features/rewind/own-rewind.ts'),
    import('../conversations/index.ts'),
  ]);
  const left = await recordOwnRewind(project, conversationsOf, session.state.turn?.id);
  if (!left?.length) return;
  const message = `clawback: the rewind in ${run.host.title} left some changes of the dropped turns, such as those of shell commands. To reverse them: clawback undo --turn ${left.join(' ')}`;
  reply.notice = [reply.notice, message].filter(Boolean).join('\n');
  addContext(reply, `${message}\nRun that only if the user asks.`);
}
