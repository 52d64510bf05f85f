const MAGIC = Buffer.from('SQLite format 3\0');

/** What SQLite appends to a database's name for the files that it keeps beside it. */
export const SIDECAR_SUFFIXES = ['-wal', '-shm', '-journal'] as const;

/** Needs the file's first 16 bytes, or more. */
export function hasDatabaseHeader(firstBytes: Buffer): boolean {
  return MAGIC.equals(firstBytes.subarray(0, MAGIC.length));
}
