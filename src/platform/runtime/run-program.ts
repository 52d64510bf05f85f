import { type ChildProcess, spawn } from 'node:child_process';
import type { Readable } from 'node:stream';
import { findProgram } from '../disk/find-program.ts';
import { ClawbackError } from '../errors/clawback-error.ts';
import { formatBytes } from '../text/format.ts';
import type { ProgramExit, StartOptions } from './start-program.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** What a program wrote may still be in the pipe when its exit is reported. */
const DRAIN_MS = 250;

/** How to end each program that is being waited for. One listener for each signal serves them all. */
const waiting = new Set<(error: Error) => void>();

function interrupted(signal: NodeJS.Signals): void {
  for (const abandon of waiting) abandon(new Error(`interrupted by ${signal}`));
  // Listening took away the signal's usual effect.
  if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
}

function stopListeningIfIdle(): void {
  if (waiting.size === 0) for (const signal of SIGNALS) process.off(signal, interrupted);
}

export interface ProgramResult extends ProgramExit {
  stdout: string;
  /** The bytes that it wrote, by descriptor: 1 is stdout. */
  output: Buffer[];
}

interface ProgramLimits {
  seconds?: number;
  maxBytes?: number;
  signal?: AbortSignal;
}

interface ProgramOptions extends ProgramLimits, Pick<StartOptions, 'cwd' | 'env'> {
  input?: string | Uint8Array;
  /** How many of its descriptors are pipes, stdin included. */
  pipes?: number;
}

/** Runs a program, by its path or its name on PATH, with no shell. It waits as `awaitProgram` does. */
export async function runProgram(name: string, args: string[], options: ProgramOptions): Promise<ProgramResult> {
  const { cwd, env, input, pipes = 3, signal } = options;
  const program = name.includes('/') ? name : findProgram(name, env);
  if (!program) throw new ClawbackError('not_found', `${name} was not found on PATH`, { hint: `Install ${name}.` });
  signal?.throwIfAborted();
  const start = (): ChildProcess => {
    const stdio = Array(pipes).fill('pipe');
    const child = spawn(program, args, { cwd, env: { ...env, PWD: cwd }, stdio, detached: true });
    // It need not read its input.
    child.stdin?.on('error', () => {}).end(input);
    return child;
  };
  return awaitProgram(start, options);
}

/**
 * Starts a program that leads a process group of its own, and waits for it. It ends the whole group if it takes too
 * long, writes too much, or we are interrupted. What it leaves running after a proper exit, such as a restarted
 * server, stays.
 */
export async function awaitProgram(start: () => ChildProcess, limits: ProgramLimits): Promise<ProgramResult> {
  // Listen first: a signal just after the start would end this process, and leave the program running.
  if (waiting.size === 0) for (const signal of SIGNALS) process.on(signal, interrupted);
  try {
    return await follow(start(), limits);
  } finally {
    stopListeningIfIdle();
  }
}

function follow(
  child: ChildProcess,
  { seconds, maxBytes = Infinity, signal: cancel }: ProgramLimits,
): Promise<ProgramResult> {
  return new Promise((resolve, reject) => {
    const streams = child.stdio.map((stream, descriptor) => (descriptor > 0 ? (stream as Readable | null) : null));
    const chunks = streams.map((): Buffer[] => []);
    let size = 0;
    const late = (): void => abandon(new Error(`it did not answer within ${seconds} s`));
    let timer = seconds === undefined ? undefined : setTimeout(late, seconds * 1000);

    function release(): void {
      clearTimeout(timer);
      cancel?.removeEventListener('abort', cancelled);
      waiting.delete(abandon);
      stopListeningIfIdle();
      for (const stream of child.stdio) stream?.destroy();
    }
    function abandon(error: Error): void {
      try {
        if (child.pid) process.kill(-child.pid, 'SIGKILL');
      } catch {
        // It has ended by itself meanwhile.
      }
      release();
      reject(error);
    }
    function cancelled(): void {
      abandon(cancel?.reason);
    }
    function finish(): void {
      release();
      const output = chunks.map((parts) => Buffer.concat(parts));
      const [, stdout = '', stderr = ''] = output.map(String);
      resolve({ code: child.exitCode ?? 128, signal: child.signalCode, stdout, stderr, output });
    }

    cancel?.addEventListener('abort', cancelled);
    waiting.add(abandon);
    for (const [descriptor, stream] of streams.entries()) {
      stream?.on('data', (chunk: Buffer) => {
        size += chunk.length;
        if (size > maxBytes) abandon(new Error(`it wrote more than ${formatBytes(maxBytes)}`));
        else chunks[descriptor]?.push(chunk);
      });
    }
    child.on('error', abandon).on('close', finish);
    child.on('exit', () => {
      clearTimeout(timer);
      timer = setTimeout(() => setImmediate(finish), DRAIN_MS);
    });
  });
}

/** How a program failed, with the end of what it said about that. */
export function describeFailure({ code, signal, stderr }: ProgramExit): string {
  const said = stderr.trim().split('\n').slice(-5).join(' ');
  return `${signal ? `it was ended by ${signal}` : `it exited with ${code}`}${said && ` (${said})`}`;
}
