import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { withoutRepository } from '../../git/environment.ts';
import { uniqueName } from '../../platform/disk/temporary.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import { lastLines } from '../../secrets/last-lines.ts';
import { inspectSettings } from '../../settings/load-settings.ts';
import { placesOf } from '../../settings/places.ts';
import type { Project } from '../../store/project.ts';

export interface Validation {
  /** `unset`: there is no command. `untrusted`: the project names one, and no version of it was ever approved. */
  status: 'planned' | 'passed' | 'unset' | 'untrusted';
  /** The command that ran, with any secret masked. */
  command: string | null;
}

/** Runs a shell command that the user chose or approved, and throws, with the end of its output, if it fails. */
export async function runCheck(
  { context, redactor }: Pick<Project, 'context' | 'redactor'>,
  command: string,
  cwd: string,
  what = 'Validation',
  stop?: AbortSignal,
): Promise<Validation> {
  const { $ } = await import('zx/core');
  const shown = redactor.text(command);
  context.progress(`Running ${shown}`);
  // A file has no limit on its size, and a server that the command leaves running cannot hold it open as it would a pipe.
  const log = path.join(os.tmpdir(), `clawback-validate-${uniqueName()}`);
  const output = fs.openSync(log, 'ax+', 0o600);
  try {
    fs.rmSync(log);
    const env = withoutRepository(context.env);
    const shell = { shell: '/bin/sh', prefix: '', postfix: '', quote: shellWord, verbose: false, nothrow: true };
    stop?.throwIfAborted();
    const check = $({ ...shell, cwd, env, stdio: ['ignore', output, output] })`eval ${command}`;
    stop?.addEventListener('abort', () => check.output ?? check.kill().catch(() => check.child?.kill()));
    const { exitCode, signal } = await check;
    if (exitCode === 0) return { status: 'passed', command: shown };
    throw new ClawbackError('execution', `${what} failed (${signal ?? `exit ${exitCode}`}): ${shown}`, {
      details: lastLines(output, redactor),
      hint: 'Fix what it reports, then run the command again.',
    });
  } finally {
    fs.closeSync(output);
  }
}

/** The trusted command, if there is one, and what there is to say before it has run. */
export async function findValidation(project: Project): Promise<{ command?: string; report: Validation }> {
  const command = project.settings.commit.validate.trim();
  if (command) return { command, report: { status: 'planned', command: project.redactor.text(command) } };
  const { pending } = await inspectSettings(placesOf(project));
  const wanted = pending.find(({ key }) => key === 'commit.validate')?.wanted;
  return { report: { status: wanted ? 'untrusted' : 'unset', command: null } };
}

/**
 * Runs the trusted `[commit] validate` command in `cwd`, and throws an `execution` error if it fails.
 * With none in force it runs nothing, and the caller says so.
 */
export async function runValidate(project: Project, { cwd = project.root } = {}): Promise<Validation> {
  const { command, report } = await findValidation(project);
  return command ? runCheck(project, command, cwd) : report;
}
