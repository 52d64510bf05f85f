import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { makePrivateFolder } from '../../platform/disk/durable.ts';
import { acquireLock } from '../../platform/disk/folder-lock.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { joinLines } from '../../platform/text/format.ts';
import { toRaw } from '../../platform/text/raw-path.ts';
import { crontab } from '../../sources/crontab/table.ts';

const hasMarker = (line: string, marker: string): boolean => line.trimEnd().endsWith(marker);

export const hasCronLine = async (context: Context, marker: string): Promise<boolean> =>
  (await crontab(context, '-l')).split('\n').some((line) => hasMarker(line, marker));

/** Puts `line` where the one that ends in `marker` is, or last. With no `line` it removes that one. True if it changed. */
export async function setCronLine(context: Context, marker: string, line?: string): Promise<boolean> {
  makePrivateFolder(context.home);
  const lock = await acquireLock(path.join(context.home, 'crontab.lock'), { waitMs: 30_000 });
  if (!lock) throw new ClawbackError('busy', 'Another command is changing the crontab', { hint: 'Try again.' });
  try {
    const before = await crontab(context, '-l');
    const lines = before === '' ? [] : before.replace(/\n$/, '').split('\n');
    const position = lines.findIndex((each) => hasMarker(each, marker));
    const edited = lines.filter((each) => !hasMarker(each, marker));
    if (line !== undefined) edited.splice(position < 0 ? edited.length : position, 0, toRaw(line));
    if (edited.join('\n') === lines.join('\n')) return false;
    await crontab(context, '-', joinLines(edited));
    return true;
  } finally {
    lock.release();
  }
}
