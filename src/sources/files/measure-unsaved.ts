import fs from 'node:fs';
import { onDisk, type RawPath } from '../../platform/text/raw-path.ts';
import type { SkippedEntry } from '../../store/entry.ts';
import { peek } from './stamp.ts';

/** Each costs every snapshot a few microseconds. */
const MOST_NAMES = { inFolder: 1000, inScan: 5000 };

type Measure = Pick<SkippedEntry, 'size' | 'modified'>;

export const measureFile = ({ size, mtimeMs }: fs.Stats): Measure => ({ size, modified: Math.floor(mtimeMs) });

/** What can be known of something that could not be read. Where its permissions were the cause, they are kept too. */
export function measureUnreadable(stat: fs.Stats | undefined, code: string): Measure & Pick<SkippedEntry, 'mode'> {
  const measure = stat?.isFile() ? measureFile(stat) : {};
  if (!stat || code !== 'EACCES') return measure;
  return { ...measure, modified: Math.floor(stat.mtimeMs), mode: stat.mode & 0o7777 };
}

function firstNames(folder: RawPath, count: number): RawPath[] {
  const names: RawPath[] = [];
  try {
    const listing = fs.opendirSync(onDisk(folder), { encoding: 'latin1' });
    try {
      for (let entry = listing.readSync(); entry && names.length < count; entry = listing.readSync())
        names.push(entry.name);
    } finally {
      listing.closeSync();
    }
  } catch {
    // Its own time is all that can be known.
  }
  return names;
}

/** Sums up the folders that one scan leaves out, so that a change in one shows. */
export class FolderMeasurer {
  #namesLeft = MOST_NAMES.inScan;

  /** The bytes and the latest time of the names nearest its top. Nothing, once the scan has looked at too many. */
  measure(top: RawPath): Measure {
    if (this.#namesLeft <= 0) return {};
    const paths = [top];
    let [size, latest] = [0, 0];
    for (const path of paths) {
      const stat = peek(path);
      // A file that is moved in keeps its own time, but not its time of change.
      latest = Math.max(latest, stat?.ctimeMs ?? 0);
      if (!stat?.isDirectory()) size += stat?.size ?? 0;
      else if (paths.length < MOST_NAMES.inFolder)
        paths.push(...firstNames(path, MOST_NAMES.inFolder - paths.length).map((name) => `${path}/${name}`));
    }
    this.#namesLeft -= paths.length;
    return { size, modified: Math.floor(latest) };
  }
}
