import type { ToolCall } from '../../engine/capture/tool-call.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { explain } from '../../platform/errors/system-error.ts';
import type { OpenCall } from '../../store/open-calls.ts';
import type { Project } from '../../store/project.ts';
import type { Prompt, SnapshotRecord } from '../../store/records.ts';
import { actorOf, callText } from '../actor.ts';
import { addContext, type HostEvent } from '../events.ts';
import type { HookRun } from '../hook-run.ts';
import { markRecorded } from '../marks.ts';
import { isOfSession, projectsWith } from '../session-calls.ts';
import { holdIfLate, isStuck } from './hold-if-late.ts';

type BeforeTool = Extract<HostEvent, { type: 'before_tool' }>;

/** Of the time that is left. The rest is for the verdict, which matters most when there is no snapshot. */
const SHARE = 0.8;
/** For a snapshot that has been waited for in vain for long. */
const STUCK_SHARE = 0.1;

const isFolder = (file: string): boolean => lstatIfPresent(file)?.isDirectory() === true;

/** Where the session's state could not be written, the call is a turn of its own. */
async function turnOf({ session }: HookRun): Promise<Prompt> {
  const { newOperationId } = await import('../../store/records.ts');
  return session.state.turn ?? { id: newOperationId(), at: new Date().toISOString(), text: '' };
}

async function openWorktrees(run: HookRun, root: string, paths: string[]): Promise<Project[]> {
  const [{ otherWorktrees }, { openProject }] = await Promise.all([
    import('../linked-worktrees.ts'),
    import('../../store/project.ts'),
  ]);
  const projects = await Promise.all(otherWorktrees(root, paths).map((cwd) => openProject({ ...run.context, cwd })));
  const added = projects.filter(({ root, store }) => run.session.state.worktrees?.[root] !== store.dir);
  const stores = Object.fromEntries(added.map(({ root, store }) => [root, store.dir]));
  if (added.length > 0) await run.session.update(({ worktrees }) => ({ worktrees: { ...worktrees, ...stores } }));
  return projects.filter(({ settings }) => settings.enabled);
}

async function begin(run: HookRun, event: BeforeTool, project: Project, signal: AbortSignal): Promise<void> {
  const { beginCall, outsidePaths } = await import('../../engine/capture/tool-call.ts');
  const { id: key, kind, files, cwd } = event.call;
  const command = await run.commandOrEquivalent();
  const named = command ? (await import('../../features/policy/named-paths.ts')).namedPaths(command) : [];
  // A folder that an unknown tool names may be all of a disk that it only searches.
  const targets = [...named, ...(kind === 'other' ? files.filter((file) => !isFolder(file)) : [])];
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
  const save = async (where: Project, begun: ToolCall): Promise<SnapshotRecord> => {
    run.unfinished = {
      root: where.root,
      reason: `while a call of ${event.host} was held`,
      outside: outsidePaths(where, begun),
    };
    const snapshot = await beginCall(where, begun, ends, signal);
    signal.throwIfAborted();
    run.unfinished = undefined;
    return snapshot;
  };
  run.snapshot = await save(project, { ...call, targets });
  markRecorded(run.context, event.host, project.root);
  const places = [cwd, ...files, ...(command?.calls.flatMap((each) => each.cwd ?? []) ?? [])];
  for (const worktree of await openWorktrees(run, project.root, places)) await save(worktree, call);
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
  for (const project of await projectsWith(run, (call) => call.key === key && isOfSession(call, event))) {
    await (await import('../../engine/capture/tool-call.ts')).dropCall(project, { key, actor: actorOf(event) });
  }
}
