import os from 'node:os';
import type { LocalDatabase } from '../databases/driver.ts';
import { type Relation, versionsOf } from './catalog.ts';
import { type Client, connect, literal, selectValue } from './connect.ts';

/** Scanning less than this takes no longer than making a connection. */
const BYTES_EACH = 32 << 20;
const MOST_CONNECTIONS = 4;

async function scanBeside(database: LocalDatabase, snapshot: string, tables: Relation[]): Promise<string[]> {
  const client = await connect(database);
  try {
    await client.query(
      `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET TRANSACTION SNAPSHOT ${literal(snapshot)}`,
    );
    return await versionsOf(client, tables);
  } finally {
    await client.end();
  }
}

/** Each table's version as `client`'s transaction sees it. A large database is scanned on several connections. */
export async function scanTables(
  client: Client,
  database: LocalDatabase,
  tables: Relation[],
): Promise<Map<Relation, string>> {
  const bytesIn = (share: Relation[]): number => share.reduce((sum, { bytes }) => sum + bytes, 0);
  const count = Math.min(Math.floor(bytesIn(tables) / BYTES_EACH), os.availableParallelism(), MOST_CONNECTIONS);
  const own: Relation[] = [];
  const others = Array.from({ length: count - 1 }, (): Relation[] => []);
  for (const table of tables.toSorted((a, b) => b.bytes - a.bytes))
    others.reduce((least, share) => (bytesIn(share) < bytesIn(least) ? share : least), own).push(table);
  const snapshot = others.length > 0 ? await selectValue<string>(client, 'SELECT pg_export_snapshot()') : '';
  const found = await Promise.all([
    versionsOf(client, own),
    ...others.map((share) => scanBeside(database, snapshot, share).catch(() => undefined)),
  ]);
  const versions = new Map<Relation, string>();
  for (const [at, share] of [own, ...others].entries()) {
    // The server may have no connection to spare.
    const scanned = found[at] ?? (await versionsOf(client, share));
    for (const [position, table] of share.entries()) versions.set(table, scanned[position] as string);
  }
  return versions;
}
