import { pipeline } from 'node:stream/promises';
import copyStreams from 'pg-copy-streams';
import type { Column } from '../databases/state.ts';
import type { Relation } from './catalog.ts';
import { type Client, quoted } from './connect.ts';

const listOf = (columns: Column[]): string => columns.map(({ name }) => quoted(name)).join(', ');

/** In an order that does not depend on where the rows lie, so that the same rows are the same bytes. */
export function copyOut(client: Client, { sql, columns, primaryKey }: Relation): AsyncIterable<Buffer> {
  const order =
    primaryKey.length > 0 ? primaryKey.map((at) => at + 1).join() : `ROW(${listOf(columns)})::text COLLATE "C"`;
  return client.query(copyStreams.to(`COPY (SELECT ${listOf(columns)} FROM ONLY ${sql} ORDER BY ${order}) TO STDOUT`));
}

export function copyIn(
  client: Client,
  { sql }: Relation,
  columns: Column[],
  rows: AsyncIterable<Buffer>,
): Promise<void> {
  return pipeline(
    rows,
    client.query(copyStreams.from(`COPY ${sql} ${columns.length > 0 ? `(${listOf(columns)})` : ''} FROM STDIN`)),
  );
}
