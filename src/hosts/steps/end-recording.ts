import { startUpkeepIfDue } from '../../features/retention/start-upkeep.ts';
import { readDescriptor } from '../../store/descriptor.ts';
import { type OpenCall, readOpenCalls } from '../../store/open-calls.ts';
import { actorOf, callText } from '../actor.ts';
import { exitCodeOf } from '../exit-code.ts';
import type { HookRun } from '../hook-run.ts';
import { markRecorded } from '../marks.ts';
import { isOfSession, isOver, projectWith } from '../session-calls.ts';

/** Of the time that is left. The event's own steps need the rest. */
const LOST_SHARE = 0.4;

/** Takes the snapshot after a tool call, which makes the call a step if anything changed. */
export async function endRecording(run: HookRun): Promise<void> {
  const { event } = run;
  if ((event.type !== 'after_tool' && event.type !== 'tool_failed') || event.call.kind === 'read') return;
  const key = event.call.id;
  const isThis = (call: OpenCall): boolean => call.key === key && isOfSession(call, event);
  // Where the call's start was missed, what it wrote is still worth keeping.
  const project = (await projectWith(run, isThis)) ?? ((await run.onlyReads()) ? undefined : await run.project());
  const call = project && readOpenCalls(project.store).find(isThis);
  if (!project || !(call || project.settings.enabled)) return;
  const { endEverywhere } = await import('../../engine/capture/linked-calls.ts');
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
  const ended = { key, actor: actorOf(event), command: callText(event.call) };
  const [after, closed] = await endEverywhere(project, ended, { outcome, detail }).finally(() => {
    run.unfinished = undefined;
  });
  markRecorded(run.context, event.host, project.root);
  const before = call && call.before !== after.id ? store.timeline.find(call.before) : undefined;
  if (closed && (before?.unsaved || closed.linked))
    await (await import('../tell-of-unsaved.ts')).tellOfUnsaved(run, store, closed, after);
  await startUpkeepIfDue(run.context, store);
  for (const dir of call?.others ?? []) {
    const descriptor = readDescriptor(dir);
    if (descriptor) await startUpkeepIfDue(run.context, { dir, descriptor });
  }
}

/** Closes the session's calls whose end was never reported. */
export async function closeLostCalls(run: HookRun): Promise<void> {
  const { event } = run;
  const isLost = (call: OpenCall): boolean => isOver(call, event);
  const project = await projectWith(run, isLost);
  if (!project) return;
  const { closeEverywhere } = await import('../../engine/capture/linked-calls.ts');
  const reason = `after a call of ${event.host} that did not report its end`;
  await run.within('The snapshot', () => closeEverywhere(project, reason, isLost), LOST_SHARE);
}
