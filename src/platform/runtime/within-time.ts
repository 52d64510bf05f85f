import { ClawbackError } from '../errors/clawback-error.ts';

interface Deadline {
  seconds: number;
  /** Who is waited for, and what to do if they do not answer. */
  name: string;
  hint?: string;
  /** What to say of them in place of "did not answer within … s". */
  problem?: string;
  /** Stops the work earlier. */
  signal?: AbortSignal;
}

/** Runs work that is given a signal. The wait ends on time even if the work ignores it. */
export async function withinTime<T>(
  { seconds, name, hint, signal, problem = `did not answer within ${seconds} s` }: Deadline,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const controller = new AbortController();
  const late = (): void => controller.abort(new ClawbackError('execution', `${name} ${problem}`, { hint }));
  const cancel = (): void => controller.abort(signal?.reason);
  const stopped = new Promise<never>((_, reject) => {
    controller.signal.addEventListener('abort', () => reject(controller.signal.reason));
  });
  const timer = setTimeout(late, seconds * 1000);
  signal?.addEventListener('abort', cancel);
  try {
    return await Promise.race([stopped, work(controller.signal)]);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', cancel);
  }
}
