import fs from 'node:fs';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { withoutRepository } from '../../../git/environment.ts';
import { isInside } from '../../../platform/disk/paths.ts';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { shellWord } from '../../../platform/text/format.ts';
import { lastLines } from '../../../secrets/last-lines.ts';
import type { Project } from '../../../store/project.ts';
import type { ScratchCopy } from './scratch-copy.ts';

/** As for `git bisect run`. */
const CANNOT_TEST = 125;

export interface Probe {
  verdict: 'pass' | 'fail' | 'skip';
  /** Null if a signal ended it. */
  exitCode: number | null;
  timedOut: boolean;
  /** The end of what it printed, with secrets masked. */
  output: string[];
}

export interface ProbeOptions {
  /** A check that takes longer has failed. */
  timeoutMs?: number;
  signal?: AbortSignal;
}

/** Runs the check in the copy, from the folder that the user stands in. All that it started is stopped afterwards. */
export async function runProbe(
  { root, context, redactor }: Project,
  scratch: ScratchCopy,
  command: string,
  { timeoutMs, signal }: ProbeOptions,
): Promise<Probe> {
  const { $ } = await import('zx/core');
  const cwd = path.join(scratch.root, isInside(root, context.cwd) ? path.relative(root, context.cwd) : '');
  if (!lstatIfPresent(cwd)?.isDirectory()) return { verdict: 'skip', exitCode: null, timedOut: false, output: [] };
  const log = `${scratch.root}.log`;
  const output = fs.openSync(log, 'ax+', 0o600);
  fs.rmSync(log);
  const env = { ...withoutRepository(context.env), PWD: cwd, GIT_CEILING_DIRECTORIES: scratch.base };
  const run = $({
    shell: '/bin/sh',
    prefix: '',
    quote: shellWord,
    nothrow: true,
    detached: true,
    cwd,
    env,
    stdio: ['ignore', output, output],
  })`eval ${command}`;
  const stop = (): void => {
    try {
      if (run.pid) process.kill(-run.pid, 'SIGKILL');
    } catch {
      // Nothing of it is left.
    }
  };
  const limit = timeoutMs === undefined ? undefined : AbortSignal.timeout(timeoutMs);
  for (const source of [limit, signal]) source?.addEventListener('abort', stop);
  try {
    signal?.throwIfAborted();
    const { exitCode } = await run;
    signal?.throwIfAborted();
    const verdict = exitCode === 0 ? 'pass' : exitCode === CANNOT_TEST ? 'skip' : 'fail';
    const lines = lastLines(output, redactor).map((line) =>
      stripVTControlCharacters(line).replaceAll(scratch.root, root),
    );
    return { verdict, exitCode, timedOut: exitCode === null && limit?.aborted === true, output: lines };
  } finally {
    stop();
    for (const source of [limit, signal]) source?.removeEventListener('abort', stop);
    fs.closeSync(output);
  }
}
