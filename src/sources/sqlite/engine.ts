import { ClawbackError } from '../../platform/errors/clawback-error.ts';

/** `frozen` is for our own copies, which nobody writes: no lock is taken and no sidecar is made. */
export type Access = 'read' | 'write' | 'frozen';

/** A connection that stays open, with whatever locks its first statements took. */
export interface Connection {
  /** The first column of every row that they gave. */
  rows: string[];
  /** Fails if the connection did not last until now. */
  close(): Promise<void>;
}

/** Opens a read transaction, and gives the journal mode among its rows. */
export const BEGIN_READ = ['BEGIN', 'PRAGMA schema_version', 'PRAGMA journal_mode'];

/** The result counts only if the connection, and so its locks, lasted. */
export async function holding<T>(connection: Connection, use: (connection: Connection) => Promise<T>): Promise<T> {
  const result = await use(connection).catch(async (error) => {
    await connection.close().catch(() => {});
    throw error;
  });
  await connection.close();
  return result;
}

/** A way to run SQLite. A call that meets a lock soon fails with the kind `busy`. */
export interface SqliteEngine {
  /** Runs statements on one connection, and returns the first column of every row. */
  query(file: string, access: Access, statements: string[]): Promise<string[]>;
  connect(file: string, access: Access, statements: string[]): Promise<Connection>;
  /** Copies all pages, under one read transaction, to a new file. */
  backUp(source: string, destination: string): Promise<void>;
  /** Replaces all pages of `target` in one write transaction. */
  restore(copy: string, target: string): Promise<void>;
}

const PARAMETERS = { read: 'mode=ro', write: 'mode=rw', frozen: 'mode=ro&immutable=1', create: 'mode=rwc' };

/** Nothing in the result means anything to SQLite, or to the `sqlite3` program's own parser, but the file. */
export function databaseUri(absolute: string, access: Access | 'create'): string {
  const escaped = Buffer.from(absolute)
    .toString('latin1')
    .replace(/[^\w/.-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`);
  return `file://${escaped}?${PARAMETERS[access]}`;
}

export function lockedError(file: string): ClawbackError {
  return new ClawbackError('busy', `The database ${file} is locked by another program`, {
    hint: 'Let that program finish, or stop it, then run the command again.',
  });
}

export const isLocked = (error: unknown): boolean => error instanceof ClawbackError && error.kind === 'busy';

/** Both engines report SQLite's own English messages. */
export function sqliteFailure(file: string, message: string): ClawbackError {
  if (/is locked|is busy|locking protocol/.test(message)) return lockedError(file);
  if (/not a database|malformed/.test(message)) {
    return new ClawbackError('damaged', `The database ${file} is damaged: ${message}`, {
      hint: 'Restore an earlier copy of it.',
    });
  }
  return new ClawbackError('io', `SQLite failed on ${file}: ${message}`, {
    hint: 'Check the free space, and the permissions of the file and its folder, then run the command again.',
  });
}
