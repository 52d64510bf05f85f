import { spawnSync } from 'node:child_process';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { makePrivateFolder } from '../../platform/disk/durable.ts';
import { acquireLock } from '../../platform/disk/folder-lock.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorCode } from '../../platform/errors/system-error.ts';
import { toRaw } from '../../platform/text/raw-path.ts';

/** One character for each byte, so that others' lines go back exactly as they came. */
function crontab({ env }: Context, argument: '-l' | '-', input = ''): string {
  const { error, status, stdout, stderr } = spawnSync('crontab', [argument], {
    cwd: '/',
    env: { ...env, LC_ALL: 'C' },
    input: Buffer.from(input, 'latin1'),
    encoding: 'latin1',
  });
  if (errorCode(error) === 'ENOENT') {
    throw new ClawbackError('not_found', 'crontab was not found on PATH', {
      hint: 'Install cron, or give another scheduler the command from: clawback heartbeat --install --dry-run',
    });
  }
  if (status === 0) return stdout;
  // After any other failure the table is unknown, and writing a new one would erase it.
  if (argument === '-l' && /no crontab for|No such file or directory/i.test(stderr ?? '')) return '';
  throw new ClawbackError('execution', `The crontab could not be ${argument === '-l' ? 'read' : 'written'}`, {
    details: (stderr || error?.message || '').split('\n').filter(Boolean),
    hint: 'Fix what crontab reports, then run the command again.',
  });
}

const hasMarker = (line: string, marker: string): boolean => line.trimEnd().endsWith(marker);

export const hasCronLine = (context: Context, marker: string): boolean =>
  crontab(context, '-l')
    .split('\n')
    .some((line) => hasMarker(line, marker));

/** Puts `line` where the one that ends in `marker` is, or last. With no `line` it removes that one. True if it changed. */
export async function setCronLine(context: Context, marker: string, line?: string): Promise<boolean> {
  makePrivateFolder(context.home);
  const lock = await acquireLock(path.join(context.home, 'crontab.lock'), { waitMs: 30_000 });
  if (!lock) throw new ClawbackError('busy', 'Another command is changing the crontab', { hint: 'Try again.' });
  try {
    const before = crontab(context, '-l');
    const lines = before === '' ? [] : before.replace(/\n$/, '').split('\n');
    const position = lines.findIndex((each) => hasMarker(each, marker));
    const edited = lines.filter((each) => !hasMarker(each, marker));
    if (line !== undefined) edited.splice(position < 0 ? edited.length : position, 0, toRaw(line));
    if (edited.join('\n') === lines.join('\n')) return false;
    crontab(context, '-', edited.map((each) => `${each}\n`).join(''));
    return true;
  } finally {
    lock.release();
  }
}
