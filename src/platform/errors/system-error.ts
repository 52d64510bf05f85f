import { constants } from 'node:os';
import { ClawbackError } from './clawback-error.ts';

export function errorCode(error: unknown): string | undefined {
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** True only when the path is known not to exist. Any other failure says nothing about that. */
export function isMissing(error: unknown): boolean {
  const code = errorCode(error);
  return code === 'ENOENT' || code === 'ENOTDIR';
}

/** How macOS refuses to read a file that is only in the cloud. Node has no name for the first. */
export function isEviction(error: unknown): boolean {
  const { errno, syscall } = (error ?? {}) as NodeJS.ErrnoException;
  const isRead = ['open', 'read', 'copyfile', 'scandir'].includes(syscall ?? '');
  return isRead && (errno === -constants.errno.EDEADLK || errorCode(error) === 'ETIMEDOUT');
}

const FREE_SPACE = 'Free some space, then run the command again.';
const CHECK_OWNER = 'Check its owner and permissions, then run the command again.';
const SYSTEM_FAULTS: Record<string, [what: string, hint: string]> = {
  ENOSPC: ['The disk is full', FREE_SPACE],
  EDQUOT: ['The disk quota is used up', FREE_SPACE],
  EACCES: ['Permission denied', CHECK_OWNER],
  EPERM: ['Permission denied', CHECK_OWNER],
  EROFS: [
    'The disk is read-only',
    "In an agent's sandbox, ask for approval to run this outside it, or use clawback's MCP tool. Otherwise make the disk writable.",
  ],
  EMFILE: ['Too many files are open', 'Raise the limit with `ulimit -n 4096`, then run the command again.'],
};

/** Turns whatever was thrown into an error with a kind and a next step. */
export function explain(error: unknown): ClawbackError {
  if (error instanceof ClawbackError) return error;
  const { path, syscall } = (error ?? {}) as NodeJS.ErrnoException;
  const known = SYSTEM_FAULTS[errorCode(error) ?? ''];
  if (known) return new ClawbackError('io', path ? `${known[0]}: ${path}` : known[0], { hint: known[1], cause: error });
  if (isEviction(error)) {
    const hint = 'In Finder, choose "Keep Downloaded" for the project\'s folder.';
    return new ClawbackError('io', `${path ?? 'A file'} is only in the cloud`, { hint, cause: error });
  }
  return new ClawbackError(syscall ? 'io' : 'internal', errorMessage(error), {
    hint: 'Run the command again with --debug to see where it failed.',
    cause: error,
  });
}
