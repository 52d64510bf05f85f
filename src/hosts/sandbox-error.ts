import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { errorCode } from '../platform/errors/system-error.ts';
import type { Host } from './host.ts';
import { HOSTS } from './index.ts';

/** Linux's sandboxes mount the disk read-only, and macOS's deny the call. Git passes either on as text. */
function isRefusedWrite({ cause, message, details }: ClawbackError): boolean {
  const said = [message, ...details].join('\n');
  return (
    ['EROFS', 'EPERM'].includes(errorCode(cause) ?? '') || /Read-only file system|Operation not permitted/.test(said)
  );
}

export const sandboxingHost = (env: NodeJS.ProcessEnv): Host | undefined =>
  HOSTS.find(({ sandbox }) => sandbox?.variables.some((name) => env[name]));

/** Says that a host's sandbox refused the write, where it did. */
export function nameSandbox(error: ClawbackError, env: NodeJS.ProcessEnv): ClawbackError {
  const host = sandboxingHost(env);
  if (!host?.sandbox || !isRefusedWrite(error)) return error;
  return new ClawbackError(error.kind, `This runs in the sandbox of ${host.title}, which does not let clawback write`, {
    details: [error.message, ...error.details],
    hint: `Ask for approval to run the same command outside the sandbox, with ${host.sandbox.approval}. For a snapshot, an undo or a restore, clawback's MCP tools also work. Do not change CLAWBACK_HOME.`,
    cause: error,
    partial: error.partial,
  });
}
