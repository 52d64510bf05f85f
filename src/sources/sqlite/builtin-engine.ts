import { errorMessage } from '../../platform/errors/system-error.ts';
import { type Access, BEGIN_READ, databaseUri, lockedError, type SqliteEngine, sqliteFailure } from './engine.ts';

// Node 20's types do not know this module.
interface Database {
  prepare(sql: string): { all(): Record<string, unknown>[] };
  close(): void;
}

interface NodeSqlite {
  DatabaseSync: new (uri: string, options: { readOnly: boolean }) => Database;
  backup(source: Database, destination: string, options: { rate: number }): Promise<number>;
}

/** In smaller steps, each commit by a writer would start the copy again. */
const ALL_PAGES = 2 ** 31 - 1;

function loadQuietly(): Partial<NodeSqlite> | undefined {
  const { emitWarning } = process;
  // Loading is synchronous, so the only warning lost is that the module is experimental.
  process.emitWarning = () => {};
  try {
    return process.getBuiltinModule?.('node:sqlite');
  } finally {
    process.emitWarning = emitWarning;
  }
}

const firstColumn = (database: Database, sql: string): string[] =>
  database
    .prepare(sql)
    .all()
    .map((row) => String(Object.values(row)[0]));

/** `node:sqlite`, on a Node whose version of it can make backups. */
export function builtinEngine(): SqliteEngine | undefined {
  const { DatabaseSync, backup } = loadQuietly() ?? {};
  if (!DatabaseSync || !backup) return undefined;

  const open = (file: string, access: Access, statements: string[]): { database: Database; rows: string[] } => {
    let database: Database | undefined;
    try {
      const opened = new DatabaseSync(databaseUri(file, access), { readOnly: access !== 'write' });
      database = opened;
      return { database, rows: statements.flatMap((sql) => firstColumn(opened, sql)) };
    } catch (error) {
      database?.close();
      throw sqliteFailure(file, errorMessage(error));
    }
  };

  const copyPages = async (database: Database, destination: string, blamed: string): Promise<void> => {
    try {
      // Node 22 takes no URI for a backup's destination. An absolute path is never mistaken for one.
      await backup(database, destination, { rate: ALL_PAGES });
    } catch (error) {
      // This is how Node reports a backup that met a lock.
      throw errorMessage(error) === 'not an error' ? lockedError(blamed) : sqliteFailure(blamed, errorMessage(error));
    } finally {
      database.close();
    }
  };

  return {
    async query(file, access, statements) {
      const { database, rows } = open(file, access, statements);
      database.close();
      return rows;
    },
    async connect(file, access, statements) {
      const { database, rows } = open(file, access, statements);
      return { rows, close: async () => database.close() };
    },
    backUp: async (source, destination) => copyPages(open(source, 'read', BEGIN_READ).database, destination, source),
    restore: async (copy, target) => copyPages(open(copy, 'frozen', []).database, target, target),
  };
}
