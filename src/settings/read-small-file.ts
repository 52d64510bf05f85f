import fs from 'node:fs';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { isMissing } from '../platform/errors/system-error.ts';
import { formatBytes } from '../platform/text/format.ts';

/** For files that a cloned project supplies, where a link to a pipe or a device must not hang every command. */
export function readSmallFile(file: string, maxBytes: number): Buffer | undefined {
  try {
    const stat = fs.statSync(file, { throwIfNoEntry: false });
    if (!stat) return undefined;
    if (stat.isFile() && stat.size <= maxBytes) return fs.readFileSync(file);
    const problem = stat.isFile() ? `is larger than ${formatBytes(maxBytes)}` : 'is not a regular file';
    throw new ClawbackError('settings', `${file} ${problem}`, { hint: 'Replace or remove it.' });
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}
