import path from 'node:path';
import { recordAround } from '../../engine/capture/record-around.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import { readOpenCalls } from '../../store/open-calls.ts';
import type { Project } from '../../store/project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { TextReader } from '../extensions/text-reader.ts';
import type { HookOptions } from '../hooks/chain.ts';
import { withErrorHooks } from '../hooks/error-hooks.ts';
import type { ToolCallData } from '../hooks/events.ts';
import { runHooks } from '../hooks/run-hooks.ts';
import { stoppedError, toolDenied } from '../hooks/stopped-error.ts';
import { runTelemetryHooks } from '../hooks/telemetry-hooks.ts';
import { runBeforeToolHooks } from '../hooks/tool-hooks.ts';
import { type BoundArguments, bindArguments, byName } from './bind-arguments.ts';
import type { CustomCommand } from './custom-command.ts';
import { argumentVariables, type FilledPart, fillParts } from './fill-parts.ts';
import { judgeShellPart, refuseArgumentsAsCode } from './judge-shell-part.ts';
import { runShellPart } from './run-shell-part.ts';
import { type Sandbox, sandboxFor } from './sandbox.ts';

const MAX_FILE_BYTES = 4 << 20;

export interface CustomOptions extends HookOptions {
  /** It runs on a terminal. A person there is not held to the rules that block an agent's commands. */
  attended?: boolean;
}

/** What would happen with some arguments. No hook has been asked, and nothing has run. */
export interface CustomPlan {
  command: CustomCommand;
  args: BoundArguments;
  parts: FilledPart[];
  sandbox?: Sandbox;
}

export interface CustomResult {
  output: string;
  /** The snapshot from before the shell parts, where it has them. */
  snapshot?: string;
}

/** A command that failed after its shell parts had changed the project. */
export class FailedMidway extends ClawbackError {}

const ofKind = (parts: FilledPart[], kind: FilledPart['kind']): string[] =>
  parts.filter((part) => part.kind === kind).map(({ text }) => text);

const includedPath = (root: string, name: string): string =>
  new TextReader(root).locate(path.resolve(root, name.trim()), root);

const readIncluded = (root: string, name: string): string =>
  new TextReader(root).read(path.resolve(root, name.trim()), { within: root, maxBytes: MAX_FILE_BYTES });

export async function planCustomCommand(
  project: Project,
  command: CustomCommand,
  args: BoundArguments,
): Promise<CustomPlan> {
  const parts = fillParts(command, args);
  refuseArgumentsAsCode(project, command, args);
  for (const name of ofKind(parts, 'file')) includedPath(project.root, name);
  const sandbox = ofKind(parts, 'shell').length > 0 ? await sandboxFor(project, command) : undefined;
  return { command, args, parts, sandbox };
}

function callOf({ root }: Project, command: CustomCommand, args: BoundArguments): ToolCallData {
  const parts = fillParts(command, args);
  const scripts = ofKind(parts, 'shell');
  return {
    tool: command.name,
    kind: 'custom',
    args: byName(command, args),
    // Each part has a shell of its own.
    command: scripts.length > 1 ? scripts.map((script) => `(\n${script}\n)`).join('\n') : scripts[0],
    paths: ofKind(parts, 'file').map((name) => includedPath(root, name)),
    cwd: root,
  };
}

const argumentsIn = (command: CustomCommand, { args }: ToolCallData): BoundArguments =>
  bindArguments(command, [], Object.fromEntries(Object.entries(args).filter(([, value]) => value !== null)));

async function askHooks(project: Project, { command, args }: CustomPlan, options: HookOptions): Promise<ToolCallData> {
  const settle = (changed: ToolCallData, before: ToolCallData): ToolCallData => {
    if (changed.command !== before.command)
      throw new Error('it changed "command", but a custom command takes only new "args"');
    return callOf(project, command, argumentsIn(command, changed));
  };
  const { data, stopped } = await runBeforeToolHooks(project, callOf(project, command, args), { ...options, settle });
  if (!stopped) return data;
  throw new ClawbackError('refused', toolDenied(stopped, command.name), {
    hint: `clawback hooks info ${stopped.hook}`,
  });
}

async function expand(
  project: Project,
  plan: CustomPlan,
  options: CustomOptions,
  snapshot?: SnapshotRecord,
): Promise<string> {
  const { command, args, parts, sandbox } = plan;
  const shell = { variables: argumentVariables(args), seconds: command.timeout, sandbox };
  // Some agents run their commands on a terminal too.
  const isPerson = options.attended && readOpenCalls(project.store).length === 0;
  if (!isPerson) for (const text of ofKind(parts, 'shell')) await judgeShellPart(project, text, snapshot);
  let output = '';
  for (const part of parts) {
    const work = async (): Promise<string> =>
      part.kind === 'file' ? readIncluded(project.root, part.text) : runShellPart(project, part, shell);
    output +=
      part.kind === 'text'
        ? part.text
        : await withErrorHooks(project, { during: 'tool', name: command.name }, work, options);
  }
  return output;
}

async function expandAfterSnapshot(project: Project, plan: CustomPlan, options: CustomOptions): Promise<CustomResult> {
  if (ofKind(plan.parts, 'shell').length === 0) return { output: await expand(project, plan, options) };
  const recording = {
    command: 'custom',
    reason: [plan.command.name, ...plan.args].map(shellWord).join(' '),
    role: 'change',
  } as const;
  const { result, before, after } = await recordAround(project, recording, (snapshot, findings) =>
    expand(project, plan, options, snapshot).catch((thrown) => {
      const error = explain(thrown);
      Object.assign(findings, { outcome: 'failed', detail: error.message });
      return error;
    }),
  );
  if (typeof result === 'string') return { output: result, snapshot: before.id };
  if (after.id === before.id) throw result;
  throw new FailedMidway(result.kind, result.message, {
    details: [...result.details, 'It had already changed the project.'],
    hint: 'To take that back: clawback undo',
  });
}

/** Fills in a command's template, between its hooks. What its shell parts change, `undo` takes back. */
export async function runCustomCommand(
  project: Project,
  planned: CustomPlan,
  options: CustomOptions = {},
): Promise<CustomResult> {
  const { command } = planned;
  const call = await askHooks(project, planned, options);
  const args = argumentsIn(command, call);
  const started = Date.now();
  const report = (ok: boolean): Promise<void> =>
    runTelemetryHooks(project, { event: 'tool', name: command.name, ok, duration_ms: Date.now() - started }, options);
  const done = await expandAfterSnapshot(project, { ...planned, args, parts: fillParts(command, args) }, options).catch(
    async (error) => {
      await report(false);
      throw error;
    },
  );
  await report(true);
  const { data, stopped } = await runHooks(project, 'after_tool', { ...call, result: done.output, ok: true }, options);
  if (stopped) throw stoppedError(stopped, `the output of ${command.name}`);
  return { ...done, output: data.result };
}
