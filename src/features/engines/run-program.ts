import { type ChildProcess, spawn } from 'node:child_process';
import type { Environment } from '../../git/environment.ts';
import { findProgram } from '../../platform/disk/find-program.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { awaitProgram } from '../extensions/await-program.ts';

interface ProgramOptions {
  cwd: string;
  env: Environment;
  input?: string;
  signal: AbortSignal;
  maxBytes: number;
}

export interface ProgramResult {
  code: number;
  stdout: string;
  stderr: string;
}

const DAY_SECONDS = 86_400;

/** Runs a program with no shell. It is stopped, with all that it started, if the signal fires or it prints too much. */
export async function runProgram(name: string, args: string[], options: ProgramOptions): Promise<ProgramResult> {
  const { cwd, env, input, signal, maxBytes } = options;
  const program = findProgram(name, env);
  if (!program) throw new ClawbackError('not_found', `${name} was not found on PATH`, { hint: `Install ${name}.` });
  signal.throwIfAborted();
  const start = (): ChildProcess => {
    const child = spawn(program, args, { cwd, env: { ...env, PWD: cwd }, detached: true });
    // It may end before it has read its input; its exit code tells why.
    child.stdin.on('error', () => {}).end(input);
    return child;
  };
  const { status, output } = await awaitProgram(start, DAY_SECONDS, maxBytes, signal);
  return { code: status ?? 128, stdout: output[1] ?? '', stderr: output[2] ?? '' };
}
