import fs from 'node:fs';
import path from 'node:path';
import { errorCode } from '../../../platform/errors/system-error.ts';
import { packageRoot } from '../../../platform/package-root.ts';
import { describeFailure, type ProgramResult, runProgram } from '../../../platform/runtime/run-program.ts';
import type { ExtensionScope } from '../../extensions/scope.ts';
import type { HookEvent } from '../events.ts';
import { isModuleScript, whyNotRunnable } from './script-kind.ts';

const MAX_OUTPUT_BYTES = 32 << 20;
const STOP = 2;

/** What the program that runs a TypeScript or JavaScript hook reads. */
export interface ModuleJob {
  script: string;
  /** For a project's hook: the approved copy of each file that it may load. */
  copies?: Record<string, string>;
  event: HookEvent;
}

interface Job extends ModuleJob {
  seconds: number;
  /** This hook, and those that led to it. */
  running: string[];
}

function start(
  { root, context }: ExtensionScope,
  { seconds, running }: Job,
  argv: string[],
  input: unknown,
  pipes: number,
): Promise<ProgramResult> {
  const [program = '', ...args] = argv;
  return runProgram(program, args, {
    // A hook around a restore may find the project's folder gone.
    cwd: [root, context.cwd, context.home].find((folder) => folder && fs.existsSync(folder)),
    env: { ...context.env, CLAWBACK_HOOK: running.join(','), CLAWBACK_PROJECT: root },
    input: `${JSON.stringify(input)}\n`,
    pipes,
    seconds,
    maxBytes: MAX_OUTPUT_BYTES,
  }).catch((error) => {
    throw errorCode(error) === 'ENOENT' ? new Error('the interpreter in its first line was not found') : error;
  });
}

function parseReply(text: string): unknown {
  try {
    return text.trim() === '' ? undefined : JSON.parse(text.trim());
  } catch {
    throw new Error('what it printed on stdout is not JSON; print messages on stderr');
  }
}

/** Runs a script in a process of its own, where a crash or an endless loop harms nothing. Returns its reply. */
export async function runScript(scope: ExtensionScope, job: Job): Promise<unknown> {
  const { script, copies, event } = job;
  const file = copies ? copies[script] : script;
  if (!file) throw new Error(`${script} has not been approved with \`clawback trust\``);
  const problem = whyNotRunnable(file);
  if (problem) throw new Error(`${script} ${problem}`);
  const runner = [
    process.execPath,
    '--experimental-vm-modules',
    '--no-warnings',
    path.join(packageRoot(), 'dist/bin/hook-runner.js'),
  ];
  // A module answers on a descriptor of its own, so that it is free to print.
  const isModule = isModuleScript(file);
  const ended = await (isModule
    ? start(scope, job, runner, { script, copies, event }, 4)
    : start(scope, job, [file], event, 3));
  if (ended.code === STOP) return { stop: ended.stderr.trim() || true };
  if (ended.code !== 0) throw new Error(describeFailure(ended));
  return parseReply(isModule ? String(ended.output[3]) : ended.stdout);
}
