import { ClawbackError } from '../../../platform/errors/clawback-error.ts';

/** `sessions` says, a line for each, who may hold the lock. */
export const lockedByOthers = (sessions: string[], cause: unknown): ClawbackError =>
  new ClawbackError('busy', 'another session holds a lock on one of its tables', {
    cause,
    details: sessions,
    hint: "End that session's transaction, then run the command again.",
  });
