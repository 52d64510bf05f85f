import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { runErrorHooks } from '../../features/hooks/error-hooks.ts';
import type { ToolCallData } from '../../features/hooks/events.ts';
import { runHooks } from '../../features/hooks/run-hooks.ts';
import { describeStop, toolDenied } from '../../features/hooks/stopped-error.ts';
import { runTelemetryHooks } from '../../features/hooks/telemetry-hooks.ts';
import { runBeforeToolHooks } from '../../features/hooks/tool-hooks.ts';
import type { Fields } from '../../platform/text/json-values.ts';
import { recordOperation } from '../../store/record-operation.ts';
import { actorOf, callText } from '../actor.ts';
import { addContext, type HostEvent, type HostToolCall } from '../events.ts';
import { callWithInput } from '../payloads/read-event.ts';
import { type UserHookRun, warnOfNoEffect } from './user-hook-run.ts';

type CallEvent = Extract<HostEvent, { call: HostToolCall }>;

function dataOf({ name, kind, input, command, files, cwd }: HostToolCall): ToolCallData {
  return { tool: name, kind, args: input, command, paths: files, cwd };
}

export async function beforeTool({ run, scope, options }: UserHookRun, event: CallEvent): Promise<void> {
  // Where calls are known by their arguments, the end of this one is reported with the new ones.
  const id = run.host.adapter.lacksCallIds ? '' : event.call.id;
  const callWith = (args: Fields): HostToolCall =>
    callWithInput({ ...event, call: { ...event.call, id } }, args, run.context);
  const settle = ({ args, command }: ToolCallData, before: ToolCallData): ToolCallData => {
    if (command === before.command) return dataOf(callWith(args));
    if (before.kind !== 'shell') throw new Error(`it changed "command", but ${before.tool} is no shell tool`);
    return dataOf(callWith({ ...args, command: Array.isArray(args.command) ? ['sh', '-c', command] : command }));
  };
  const { data, changedBy, stopped } = await runBeforeToolHooks(scope, dataOf(event.call), { ...options, settle });
  if (stopped) {
    run.reply.deny = `${toolDenied(stopped, event.call.name)}\nNothing was run. This is a rule that the user set: do not try another way round.`;
    const project = await run.project();
    const detail = `hook ${stopped.hook}: ${stopped.reason}`;
    const facts = { reason: callText(event.call), actor: actorOf(event), turn: run.session.state.turn, detail };
    if (project) await recordOperation(project, { command: 'agent-hook', outcome: 'blocked', ...facts });
  } else if (changedBy.length > 0 && run.host.adapter.keepsArguments) {
    run.reply.deny = `The hook ${changedBy.at(-1)} changed this call, so nothing was run. Make it again with these arguments: ${JSON.stringify(data.args)}`;
  } else if (changedBy.length > 0) {
    run.event = { ...event, call: callWith(data.args) };
    run.reply.input = data.args;
  }
}

/** How many times in a row this very call has now failed. */
async function countFailure({ run: { session } }: UserHookRun, call: HostToolCall): Promise<number> {
  const text = JSON.stringify([call.name, call.command ?? call.input]);
  const digest = createHash('sha256').update(text).digest('hex');
  await session.update(({ failing }) => ({
    failing: { digest, count: failing?.digest === digest ? failing.count + 1 : 1 },
  }));
  return session.state.failing?.count ?? 1;
}

/** Returns the text that the model should get for the error. */
async function handleFailure(userRun: UserHookRun, call: HostToolCall, text: string): Promise<string> {
  const { run, scope, options } = userRun;
  const attempt = await countFailure(userRun, call);
  const error = { message: text, during: 'tool', name: call.name, kind: 'execution', attempt } as const;
  const { message, retry } = await runErrorHooks(scope, error, options);
  if (retry) {
    // No host lets a hook run a tool, so the agent is asked to.
    await sleep(Math.max(0, Math.min(retry.delayMs, options.deadline - Date.now())));
    addContext(
      run.reply,
      `The hook ${retry.hook} asks you to make the ${call.name} call that failed again, unchanged (retry ${attempt}).`,
    );
  }
  return message;
}

export async function afterTool(
  userRun: UserHookRun,
  event: CallEvent & { result: string; durationMs?: number },
): Promise<void> {
  const { run, scope, options } = userRun;
  const { call } = event;
  const ok = event.type === 'after_tool';
  const { data, stopped, changedBy } = await runHooks(
    scope,
    'after_tool',
    { ...dataOf(call), result: event.result, ok },
    options,
  );
  let result = stopped ? describeStop(stopped, `the result of ${call.name}`) : data.result;
  if (!ok) result = await handleFailure(userRun, call, result);
  else if (run.session.state.failing) await run.session.update(() => ({ failing: undefined }));
  if (result !== event.result) run.reply.result = result || '(no output)';
  if (run.host.adapter.keepsResults) warnOfNoEffect(userRun, [...changedBy, stopped?.hook], "change a tool's result");
  await runTelemetryHooks(scope, { event: 'tool', name: call.name, ok, duration_ms: event.durationMs }, options);
}
