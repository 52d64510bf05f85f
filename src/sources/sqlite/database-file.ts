const MAGIC = Buffer.from('SQLite format 3\0');

/** What SQLite appends to a database's name for the files that it keeps beside it. */
export const SIDECAR_SUFFIXES = ['-wal', '-shm', '-journal'] as const;

/** Needs the file's first 16 bytes, or more. */
export function hasDatabaseHeader(firstBytes: Buffer): boolean {
  return MAGIC.equals(firstBytes.subarray(0, MAGIC.length));
}

/** The database that a file of this name would belong to. */
export function databaseBeside(path: string): string | undefined {
  const suffix = SIDECAR_SUFFIXES.find((each) => path.endsWith(each));
  const database = suffix && path.slice(0, -suffix.length);
  return database && !database.endsWith('/') ? database : undefined;
}

/** How a log, its index and a rollback journal begin. An encrypted database has no header, but they are the same. */
const SIDECAR_STARTS = /^(377f068[23]|18e22d00|002de218|d9d505f920a163d7)/;

/** Whether SQLite wrote a file, as a database or beside one. */
export const isSqliteFile = (firstBytes: Buffer): boolean =>
  hasDatabaseHeader(firstBytes) || SIDECAR_STARTS.test(firstBytes.toString('hex', 0, 8));
