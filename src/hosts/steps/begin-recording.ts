import type { ToolCall } from '../../engine/capture/tool-call.ts';
import { explain } from '../../platform/errors/system-error.ts';
import type { OpenCall } from '../../store/open-calls.ts';
import type { Project } from '../../store/project.ts';
import type { Prompt } from '../../store/records.ts';
import { actorOf, callText } from '../actor.ts';
import { addContext, type HostEvent } from '../events.ts';
import type { HookRun } from '../hook-run.ts';
import { markRecorded } from '../marks.ts';
import { isOfSession, projectWith } from '../session-calls.ts';
import { holdIfLate, isStuck } from './hold-if-late.ts';

type BeforeTool = Extract<HostEvent, { type: 'before_tool' }>;

/** Of the time that is left. The rest is for the verdict, which matters most when there is no snapshot. */
const SHARE = 0.8;
/** For a snapshot that has been waited for in vain for long. */
const STUCK_SHARE = 0.1;

/** Where the session's state could not be written, the call is a turn of its own. */
async function turnOf({ session }: HookRun): Promise<Prompt> {
  const { newOperationId } = await import('../../store/records.ts');
  return session.state.turn ?? { id: newOperationId(), at: new Date().toISOString(), text: '' };
}

async function begin(run: HookRun, event: BeforeTool, project: Project, signal: AbortSignal): Promise<void> {
  const { beginEverywhere } = await import('../reach/begin-everywhere.ts');
  const { id: key, kind, files } = event.call;
  const call: ToolCall = {
    key,
    actor: actorOf(event),
    turn: await turnOf(run),
    command: callText(event.call),
    // An edit in a form that we cannot read owns what changes, as a command does.
    files: kind === 'edit' && files.length > 0 ? files : undefined,
  };
  // With hooks at both user and project level, a host reports each call twice.
  const ends = (open: OpenCall): boolean => open.key === key && isOfSession(open, event);
  run.snapshot = await beginEverywhere(run, project, [call, event.call], ends, signal);
  markRecorded(run.context, event.host, project.root);
}

/** Calls go on without snapshots, which the person must know. The verdict then stops what would destroy. */
async function tellOfFailure(run: HookRun, error: unknown): Promise<void> {
  const { reply, session } = run;
  const { message } = explain(error);
  // A message may name a temporary file, which is another each time.
  const cause = message.replace(/\/\S+/g, '');
  if (session.state.toldOfFailure === cause) return;
  reply.notice = `clawback cannot take snapshots, so what the agent changes cannot be undone: ${(await run.redactor()).label(message)}. Run: clawback doctor`;
  addContext(reply, `Tell the user this. ${reply.notice}`);
  await session.update(() => ({ toldOfFailure: cause }));
}

/** Takes the snapshot before a tool call. */
export async function beginRecording(run: HookRun): Promise<void> {
  const { event, reply, session } = run;
  if (event.type !== 'before_tool' || reply.deny) return;
  const wasStuck = isStuck(session.state);
  try {
    const project = await run.project();
    if (!project?.settings.enabled) return;
    await run.within('The snapshot', (signal) => begin(run, event, project, signal), wasStuck ? STUCK_SHARE : SHARE);
  } catch (error) {
    run.fail(error);
    if (run.isLate) await holdIfLate(run);
    else run.unfinished = undefined;
    if (!reply.deny) await tellOfFailure(run, error);
    return;
  }
  if (session.state.waiting || session.state.toldOfFailure)
    await session.update(() => ({ waiting: undefined, toldOfFailure: undefined }));
}

/** A call that was denied owns nothing. */
export async function dropIfDenied(run: HookRun): Promise<void> {
  const { event, reply } = run;
  if (event.type !== 'before_tool' || !reply.deny) return;
  const key = event.call.id;
  const own = await projectWith(run, (call) => call.key === key && isOfSession(call, event));
  for (const project of [...(own ? [own] : []), ...run.others.map((other) => other.project)]) {
    await (await import('../../engine/capture/tool-call.ts')).dropCall(project, { key, actor: actorOf(event) });
  }
}
