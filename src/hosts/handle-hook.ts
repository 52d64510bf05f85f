import type { Context } from '../context/context.ts';
import type { BackgroundSnapshot } from '../engine/capture/background-snapshot.ts';
import { errorMessage } from '../platform/errors/system-error.ts';
import type { Fields } from '../platform/text/json-values.ts';
import type { Project } from '../store/project.ts';
import type { Fault } from './faults.ts';
import { HookRun } from './hook-run.ts';
import type { Host } from './host.ts';
import { findHost, HOST_NAMES, HOSTS } from './index.ts';
import { setMark } from './marks.ts';
import { fields, items, text } from './payloads/fields.ts';
import { readEvent } from './payloads/read-event.ts';
import { MAX_PAYLOAD_BYTES, outlineOf } from './payloads/read-payload.ts';
import { runPipeline } from './pipeline.ts';
import { HOOK_TIME_MS } from './places.ts';
import { holdIfLate } from './steps/hold-if-late.ts';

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
  /** Is given work that should go on after the answer: a first copy, or a snapshot that took too long. */
  inBackground?: (snapshot: BackgroundSnapshot) => void;
}

const TOO_LARGE = `clawback blocked this. The call is larger than ${MAX_PAYLOAD_BYTES >> 20} MB, too large to be checked. Split it into smaller calls.`;

function parsePayload(json: string): Fields {
  try {
    return fields(JSON.parse(json.replace(/^\uFEFF/, '')));
  } catch {
    // The parser's own message quotes the payload.
    throw new Error('The host sent a payload that is not JSON');
  }
}

/** Where a host that runs another's hooks has ours in its own settings as well, only those do the work. */
async function hasOwnHook(context: Context, host: Host, payload: Fields): Promise<boolean> {
  if (host.installedWith) return false;
  const { installedScope } = await import('./install/installed-scope.ts');
  const root = text(items(payload.workspace_roots)[0]) ?? text(payload.cwd);
  return installedScope(context, host, root) !== undefined;
}

async function logFaults(context: Context, faults: Omit<Fault, 'at'>[]): Promise<void> {
  if (faults.length === 0) return;
  const { logFault } = await import('./faults.ts');
  for (const fault of faults) logFault(context, fault);
}

async function respond(
  host: Host,
  payload: Fields,
  context: Context,
  deadline: number,
  { onProject, inBackground, isOutline }: HandleOptions & { isOutline: boolean },
): Promise<object | undefined> {
  const event = readEvent(host, payload, context);
  if (!event) return undefined;
  const run = new HookRun(event, context, deadline);
  if (isOutline && event.type === 'before_tool') return host.adapter.answer({ deny: TOO_LARGE }, event, payload);
  try {
    setMark(context, host.name, 'fired');
  } catch (error) {
    run.fail(error);
  }
  await run
    .within('The hook', () => runPipeline(run))
    .catch((error) => {
      run.fail(error);
      return holdIfLate(run);
    });
  await logFaults(context, run.faults);
  if (run.opened) onProject?.(run.opened);
  if (run.unfinished) inBackground?.(run.unfinished);
  return host.adapter.answer(run.reply, event, payload);
}

/**
 * Does all that the hook does for one payload from a host. It keeps nothing in memory between calls, so one process can
 * serve many sessions at once. It never throws: a fault goes to the log, and the agent goes on.
 */
export async function handleHook(
  hostName: string,
  payloadText: string,
  context: Context,
  { timeoutMs = HOOK_TIME_MS, ...options }: HandleOptions = {},
): Promise<HookOutput> {
  let host = findHost(hostName);
  if (!host) {
    const stderr = `ERROR: "${hostName}" is not an agent host\nHint: Name one of: ${HOST_NAMES.join(', ')}\n`;
    return { stdout: '', stderr, exitCode: 1 };
  }
  let payload: Fields = {};
  let answer: object | undefined;
  try {
    const isOutline = Buffer.byteLength(payloadText) > MAX_PAYLOAD_BYTES;
    payload = isOutline ? outlineOf(payloadText) : parsePayload(payloadText);
    const { name } = host;
    const sender = HOSTS.find(({ runsHooksOf }) => runsHooksOf?.hosts.includes(name) && runsHooksOf.sent(payload));
    host = sender ?? host;
    if (!(sender && (await hasOwnHook(context, sender, payload))))
      answer = await respond(host, payload, context, Date.now() + timeoutMs, { ...options, isOutline });
  } catch (error) {
    await logFaults(context, [{ level: 'error', host: host.name, message: errorMessage(error) }]);
  }
  answer ??= host.adapter.emptyAnswer?.(payload);
  return { stdout: answer ? `${JSON.stringify(answer)}\n` : '', stderr: '', exitCode: 0 };
}
