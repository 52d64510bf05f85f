import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../../platform/disk/durable.ts';
import { resolveExisting, upwards } from '../../platform/disk/paths.ts';
import { readIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';

/** Undefined bytes mean that there is no file. */
export interface HostFileChange {
  file: string;
  before: Buffer | undefined;
  after: Buffer | undefined;
  /** Only for a new file. One that is replaced keeps its own. */
  mode?: number;
}

const same = (a: Buffer | undefined, b: Buffer | undefined): boolean => (a && b ? a.equals(b) : a === b);

export const changesSomething = ({ before, after }: HostFileChange): boolean => !same(before, after);

/** Throws now what would stop the changes halfway, such as settings that link to a read-only disk. */
export function checkWritable(changes: HostFileChange[]): void {
  const folders = new Set(changes.map(({ file }) => path.dirname(resolveExisting(file))));
  for (const folder of folders) fs.accessSync([...upwards(folder)].find(fs.existsSync) ?? '/', fs.constants.W_OK);
}

export async function applyChanges(changes: HostFileChange[]): Promise<void> {
  for (const { file, before, after, mode } of changes) {
    // A running host writes its own settings, and the plan may have waited for an answer.
    if (!same(readIfPresent(file), before)) {
      throw new ClawbackError('conflict', `${file} changed meanwhile`, { hint: 'Run the command again.' });
    }
    if (after) {
      fs.mkdirSync(path.dirname(file), { recursive: true });
      await writeAtomically(file, after, { mode: before ? undefined : mode, sync: before !== undefined });
    } else fs.rmSync(file);
  }
}
