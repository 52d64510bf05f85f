import { startUpkeepIfDue } from '../../features/retention/start-upkeep.ts';
import { readOpenCalls } from '../../store/open-calls.ts';
import { actorOf, callText } from '../actor.ts';
import { exitCodeOf } from '../exit-code.ts';
import type { HookRun } from '../hook-run.ts';
import { markRecorded } from '../marks.ts';
import { isOfSession, isOver, projectsWith } from '../session-calls.ts';

/** Of the time that is left. The event's own steps need the rest. */
const LOST_SHARE = 0.4;

/** Takes the snapshot after a tool call, which makes the call a step if anything changed. */
export async function endRecording(run: HookRun): Promise<void> {
  const { event } = run;
  if ((event.type !== 'after_tool' && event.type !== 'tool_failed') || event.call.kind === 'read') return;
  const key = event.call.id;
  const projects = await projectsWith(run, (call) => call.key === key && isOfSession(call, event));
  // The call's start was missed, but what it wrote is still worth keeping.
  if (projects.length === 0 && !(await run.onlyReads())) {
    const project = await run.project();
    if (project?.settings.enabled) projects.push(project);
  }
  for (const project of projects) {
    const { endCall } = await import('../../engine/capture/tool-call.ts');
    const outcome = event.type === 'after_tool' ? 'ok' : 'failed';
    const exitCode = outcome === 'failed' && exitCodeOf(event);
    const detail = exitCode ? `exit ${exitCode}` : undefined;
    run.unfinished = {
      root: project.root,
      reason: `after a call of ${event.host}`,
      outside: [],
      ends: { key, actor: actorOf(event), outcome, detail },
    };
    const { store } = project;
    const call = readOpenCalls(store).find((open) => open.key === key && isOfSession(open, event));
    const after = await endCall(
      project,
      { key, actor: actorOf(event), command: callText(event.call) },
      { outcome, detail },
    ).finally(() => {
      run.unfinished = undefined;
    });
    markRecorded(run.context, event.host, project.root);
    const before = call && call.before !== after.id ? store.timeline.find(call.before) : undefined;
    if (call && before?.unsaved)
      await (await import('../tell-of-unsaved.ts')).tellOfUnsaved(run, store, call, [before, after]);
    await startUpkeepIfDue(run.context, store);
  }
}

/** Closes the session's calls whose end was never reported. */
export async function closeLostCalls(run: HookRun): Promise<void> {
  const { event } = run;
  for (const project of await projectsWith(run, (call) => isOver(call, event))) {
    const { closeCalls } = await import('../../engine/capture/tool-call.ts');
    const reason = `after a call of ${event.host} that did not report its end`;
    await run.within('The snapshot', () => closeCalls(project, reason, (call) => isOver(call, event)), LOST_SHARE);
  }
}
