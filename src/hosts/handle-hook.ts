import type { Context } from '../context/context.ts';
import { errorMessage } from '../platform/errors/system-error.ts';
import { inTime } from '../platform/runtime/in-time.ts';
import type { Project } from '../store/project.ts';
import { fields } from './adapters/fields.ts';
import { adapters, readEvent } from './adapters/index.ts';
import type { Fields } from './events.ts';
import type { Fault } from './faults.ts';
import { HookRun } from './hook-run.ts';
import { HOST_NAMES, type HostName } from './host-names.ts';
import { setMark } from './marks.ts';
import { runPipeline } from './pipeline.ts';
import { HOOK_TIME_MS } from './places.ts';
import { MAX_PAYLOAD_BYTES } from './read-payload.ts';

/** What the hook's process prints, and its exit status. A denial is a document too, so for every host the status is 0. */
export interface HookOutput {
  stdout: string;
  stderr: string;
  exitCode: number;
}

export interface HandleOptions {
  /** How long the host can wait. */
  timeoutMs?: number;
  /** Called once the answer is known, if the hook had to open a project. */
  onProject?: (project: Project) => void;
}

function parsePayload(text: string): Fields {
  if (Buffer.byteLength(text) > MAX_PAYLOAD_BYTES)
    throw new Error(
      `The host sent a payload of more than ${MAX_PAYLOAD_BYTES >> 20} MB, so that call was neither recorded nor judged`,
    );
  try {
    return fields(JSON.parse(text.replace(/^\uFEFF/, '')));
  } catch {
    // The parser's own message quotes the payload.
    throw new Error('The host sent a payload that is not JSON');
  }
}

/** Cursor also runs the hooks in Claude Code's settings. Where it has ours as well, only those do the work. */
async function isEcho(context: Context, payload: Fields): Promise<boolean> {
  const { installedScope } = await import('./install/installed-scope.ts');
  const [root] = Array.isArray(payload.workspace_roots) ? payload.workspace_roots : [];
  return installedScope(context, 'cursor', typeof root === 'string' ? root : undefined) !== undefined;
}

async function logFaults(context: Context, faults: Omit<Fault, 'at'>[]): Promise<void> {
  if (faults.length === 0) return;
  const { logFault } = await import('./faults.ts');
  for (const fault of faults) logFault(context, fault);
}

async function respond(
  host: HostName,
  payload: Fields,
  context: Context,
  deadline: number,
  onProject: HandleOptions['onProject'],
): Promise<object | undefined> {
  const event = readEvent(host, payload, context);
  if (!event) return undefined;
  const run = new HookRun(event, context, deadline);
  try {
    setMark(context, host, 'fired');
  } catch (error) {
    run.fail(error);
  }
  await inTime(runPipeline(run), deadline, 'The hook').catch((error) => run.fail(error));
  await logFaults(context, run.faults);
  if (run.opened) onProject?.(run.opened);
  return adapters[host].answer(run.reply, event, payload);
}

/**
 * Does all that the hook does for one payload from a host. It keeps nothing in memory between calls, so one process can
 * serve many sessions at once. It never throws: a fault goes to the log, and the agent goes on.
 */
export async function handleHook(
  hostName: string,
  payloadText: string,
  context: Context,
  { timeoutMs = HOOK_TIME_MS, onProject }: HandleOptions = {},
): Promise<HookOutput> {
  let host = HOST_NAMES.find((name) => name === hostName);
  if (!host) {
    const stderr = `ERROR: "${hostName}" is not an agent host\nHint: Name one of: ${HOST_NAMES.join(', ')}\n`;
    return { stdout: '', stderr, exitCode: 1 };
  }
  let payload: Fields = {};
  let answer: object | undefined;
  try {
    payload = parsePayload(payloadText);
    const isBorrowed = host === 'claude' && 'cursor_version' in payload;
    if (isBorrowed) host = 'cursor';
    if (!(isBorrowed && (await isEcho(context, payload))))
      answer = await respond(host, payload, context, Date.now() + timeoutMs, onProject);
  } catch (error) {
    await logFaults(context, [{ level: 'error', host, message: errorMessage(error) }]);
  }
  answer ??= adapters[host].silence?.(payload);
  return { stdout: answer ? `${JSON.stringify(answer)}\n` : '', stderr: '', exitCode: 0 };
}
