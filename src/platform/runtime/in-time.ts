import { ClawbackError } from '../errors/clawback-error.ts';

/** Stops waiting for `work` at the deadline, a time as from `Date.now()`. The work itself is not stopped. */
export async function inTime<T>(work: Promise<T>, deadline: number, what: string): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    const hint = 'Run "clawback snapshot" in the project: after the first, snapshots are much faster.';
    const giveUp = (): void => reject(new ClawbackError('busy', `${what} took longer than the host waits`, { hint }));
    timer = setTimeout(giveUp, Math.max(0, deadline - Date.now()));
  });
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
