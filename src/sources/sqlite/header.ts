import fs from 'node:fs';
import { hasDatabaseHeader } from './database-file.ts';

// Offsets are those of https://www.sqlite.org/fileformat.html#the_database_header
export const HEADER_BYTES = 100;
const PAGE_SIZE = 16;
const WRITE_VERSION = 18;
const CHANGE_COUNTER = 24;
const PAGE_COUNT = 28;
const SCHEMA_COOKIE = 40;
const VALID_FOR = 92;
const LIBRARY_VERSION = 96;

export interface Header {
  pageSize: number;
  /** 0 if only the file's size tells. */
  pageCount: number;
  isWal: boolean;
}

function firstBytes(descriptor: number): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  return header.subarray(0, fs.readSync(descriptor, header, 0, HEADER_BYTES, 0));
}

function opened<T>(file: string, flags: string, use: (descriptor: number) => T): T {
  const descriptor = fs.openSync(file, flags);
  try {
    return use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** The header's page count is trusted only while these two agree. */
const hasPageCount = (header: Buffer): boolean =>
  header.readUInt32BE(CHANGE_COUNTER) === header.readUInt32BE(VALID_FOR);

/** Undefined for a file that is no database. */
export function headerIn(descriptor: number): Header | undefined {
  const header = firstBytes(descriptor);
  if (header.length < HEADER_BYTES || !hasDatabaseHeader(header)) return undefined;
  const size = header.readUInt16BE(PAGE_SIZE);
  return {
    pageSize: size === 1 ? 65_536 : size,
    pageCount: hasPageCount(header) ? header.readUInt32BE(PAGE_COUNT) : 0,
    isWal: header[WRITE_VERSION] === 2,
  };
}

export const readHeader = (file: string): Header | undefined => opened(file, 'r', headerIn);

export function editHeader(privateCopy: string, edit: (header: Buffer) => void): void {
  opened(privateCopy, 'r+', (descriptor) => {
    const header = firstBytes(descriptor);
    if (header.length < HEADER_BYTES) return;
    edit(header);
    fs.writeSync(descriptor, header, 0, HEADER_BYTES, 0);
  });
}

/** Resets the counters that only open connections use, so that a copy's bytes do not depend on how it was made. */
export function resetCounters(header: Buffer): void {
  header.writeUInt32BE(hasPageCount(header) ? 1 : 0, VALID_FOR);
  header.writeUInt32BE(1, CHANGE_COUNTER);
  header.writeUInt32BE(1, SCHEMA_COOKIE);
  header.writeUInt32BE(0, LIBRARY_VERSION);
}

export function markAsRollbackMode(header: Buffer): void {
  header.fill(1, WRITE_VERSION, WRITE_VERSION + 2);
}
