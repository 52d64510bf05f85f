import type { ChildProcess } from 'node:child_process';
import type { Readable } from 'node:stream';
import { formatBytes } from '../../platform/text/format.ts';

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

export interface Ended {
  status: number | null;
  signal: string | null;
  /** What it wrote, by descriptor: 1 is stdout. */
  output: string[];
}

/**
 * Starts a program that leads a process group of its own, and waits for it. It ends the whole group if it takes too
 * long, writes too much, or we are interrupted. What it leaves running after a proper exit, such as a restarted
 * server, stays.
 */
export async function awaitProgram(
  start: () => ChildProcess,
  seconds: number,
  maxBytes: number,
  cancel?: AbortSignal,
): Promise<Ended> {
  // Listen first: a signal just after the start would end this process, and leave the program running.
  if (waiting.size === 0) for (const signal of SIGNALS) process.on(signal, interrupted);
  try {
    return await follow(start(), seconds, maxBytes, cancel);
  } finally {
    stopListeningIfIdle();
  }
}

function follow(child: ChildProcess, seconds: number, maxBytes: number, cancel?: AbortSignal): Promise<Ended> {
  return new Promise((resolve, reject) => {
    const streams = child.stdio.map((stream, descriptor) => (descriptor > 0 ? (stream as Readable | null) : null));
    const chunks = streams.map((): Buffer[] => []);
    let size = 0;
    let timer = setTimeout(() => abandon(new Error(`it did not answer within ${seconds} s`)), seconds * 1000);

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
      const output = chunks.map((parts) => Buffer.concat(parts).toString());
      resolve({ status: child.exitCode, signal: child.signalCode, output });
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
export function describeFailure({ status, signal, output }: Ended): string {
  const said = (output[2] ?? '').trim().split('\n').slice(-5).join(' ');
  return `${signal ? `it was ended by ${signal}` : `it exited with ${status}`}${said && ` (${said})`}`;
}
