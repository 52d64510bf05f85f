import fs from 'node:fs';
import { type Header, resetCounters } from './header.ts';
import type { LoggedCommit } from './write-ahead-log.ts';

/** The bytes of a database at one moment, as `copyDatabase` would write them. */
export interface Image {
  size: number;
  /** Fills `buffer`, and returns the count. Position and length are whole pages, but at the end. */
  read(buffer: Buffer, position: number): number;
}

/** Commits that are not all in the database's own file yet, and the open file that has their pages. */
export interface LoggedPages {
  log: number;
  commits: LoggedCommit[];
}

/** To SQLite, a page past the end of the file is all zeros. */
function fill(descriptor: number, buffer: Buffer, position: number): void {
  let done = 0;
  for (let count = -1; count !== 0 && done < buffer.length; done += count) {
    count = fs.readSync(descriptor, buffer, done, buffer.length - done, position + done);
  }
  buffer.fill(0, done);
}

/** Each page comes from the last commit that wrote it, or else from the open database file. */
export function imageOf(database: number, { pageSize, pageCount }: Header, overlay?: LoggedPages): Image {
  const newest = new Map<number, number>();
  for (const { offsets } of overlay?.commits ?? []) for (const [page, offset] of offsets) newest.set(page, offset);
  // A file that stands alone is taken whole, in case its header is wrong.
  const pages = overlay && (overlay.commits.at(-1)?.pageCount ?? pageCount);
  return {
    size: pages ? pages * pageSize : fs.fstatSync(database).size,
    read(buffer, position) {
      fill(database, buffer, position);
      for (let at = 0; overlay && at < buffer.length; at += pageSize) {
        const offset = newest.get((position + at) / pageSize + 1);
        if (offset !== undefined) fill(overlay.log, buffer.subarray(at, at + pageSize), offset);
      }
      if (position === 0) resetCounters(buffer);
      return buffer.length;
    },
  };
}
