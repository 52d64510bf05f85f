import fs from 'node:fs';
import path from 'node:path';
import { findProgram } from '../../platform/disk/find-program.ts';
import { expandHome, isInside, resolveExisting } from '../../platform/disk/paths.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { runProgram } from '../../platform/runtime/run-program.ts';
import type { Project } from '../../store/project.ts';
import type { CustomCommand } from './custom-command.ts';

export interface Sandbox {
  /** `bwrap` or `sandbox-exec`, by its full path. */
  program: string;
  network: boolean;
  /** Absolute, with links followed. */
  writable: string[];
}

function writablePlace({ root, context }: Project, written: string): string {
  const named = path.resolve(root, expandHome(written, context.userHome));
  const place = resolveExisting(named);
  const hint = 'Correct allow_write in [sandbox].';
  if (isInside(root, named) && !isInside(root, place)) {
    throw new ClawbackError('refused', `allow_write has ${written}, which is a link out of the project`, { hint });
  }
  if (isInside(root, place) || fs.existsSync(place)) return place;
  throw new ClawbackError('not_found', `allow_write has ${written}, which does not exist`, { hint });
}

function bubblewrap({ root, context }: Project, { network, writable }: Sandbox): string[] {
  return [
    ...['--unshare-all', '--cap-drop', 'ALL', '--die-with-parent', '--new-session'],
    ...['--ro-bind', '/', '/', '--dev', '/dev', '--proc', '/proc', '--tmpfs', '/tmp', '--setenv', 'TMPDIR', '/tmp'],
    // The sockets of the machine's services are in /run, and a read-only mount does not close a socket.
    ...(network ? ['--share-net'] : ['--tmpfs', '/run', '--ro-bind-try', '/run/current-system', '/run/current-system']),
    ...['--ro-bind', root, root, ...writable.flatMap((place) => ['--bind', place, place])],
    ...['--ro-bind-try', context.home, context.home, '--chdir', root, '--'],
  ];
}

function seatbelt({ context }: Project, { network, writable }: Sandbox): string[] {
  // Paths go in as parameters, so that none can be read as part of the profile.
  const profile = [
    '(version 1) (allow default) (deny file-write*)',
    '(allow file-write* (literal "/dev/null") (literal "/dev/stdout") (literal "/dev/stderr") (subpath "/dev/fd"))',
    ...writable.map((_, index) => `(allow file-write* (subpath (param "WRITABLE${index}")))`),
    '(deny file-write* (subpath (param "STORES")))',
    ...(network ? [] : ['(deny network*)']),
  ];
  const places = writable.flatMap((place, index) => ['-D', `WRITABLE${index}=${place}`]);
  return [...places, '-D', `STORES=${context.home}`, '-p', profile.join('\n')];
}

/** The words that go in front of a program, to run it in the sandbox. */
export function sandboxWords(project: Project, sandbox: Sandbox): string[] {
  return [sandbox.program, ...(path.basename(sandbox.program) === 'bwrap' ? bubblewrap : seatbelt)(project, sandbox)];
}

/** The sandbox that a command asks for, if any. It throws if this machine cannot give it. */
export async function sandboxFor(
  project: Project,
  command: CustomCommand,
  platform = process.platform,
): Promise<Sandbox | undefined> {
  const { env } = project.context;
  const { network_enabled, allow_write } = { ...project.settings.sandbox, ...command.sandbox };
  // A command cannot take itself out of a sandbox that the settings ask for.
  if (!project.settings.sandbox.enabled && !command.sandbox.enabled) {
    if (command.sandbox.enabled === undefined && Object.keys(command.sandbox).length > 0) {
      project.context.warn(`${command.file}: [sandbox] does nothing without enabled = true.`);
    }
    return undefined;
  }
  const name = platform === 'darwin' ? 'sandbox-exec' : 'bwrap';
  const program = findProgram(name, env);
  const refuse = (problem: string, hint: string, details?: string[]): ClawbackError =>
    new ClawbackError('refused', `${command.name} must run in a sandbox, and ${name} ${problem}`, { hint, details });
  if (!program) {
    throw refuse('was not found', name === 'bwrap' ? 'sudo apt-get install bubblewrap' : 'Put /usr/bin on PATH.');
  }
  const bare = { program, network: network_enabled, writable: [] };
  const [, ...words] = sandboxWords(project, bare);
  const said = await runProgram(program, [...words, '/bin/sh', '-c', ':'], { cwd: '/', env, seconds: 20 }).then(
    ({ code, stderr }) => (code === 0 ? undefined : stderr.trim()),
    errorMessage,
  );
  if (said !== undefined) {
    throw refuse('does not work here', 'Run it where this user may make a sandbox; many containers forbid that.', [
      said,
    ]);
  }
  const places = Array.isArray(allow_write) ? allow_write : allow_write ? ['.'] : [];
  return { ...bare, writable: places.map((place) => writablePlace(project, place)) };
}
