import { digestOf } from '../../platform/text/digest.ts';
import { rawBytes } from '../../platform/text/raw-path.ts';
import type { Lines } from '../databases/rows.ts';
import type { Column, Table } from '../databases/state.ts';
import { type MysqlSession, quoted } from './connect.ts';

/** What it takes to read a table's rows. Generated columns are not among its columns. */
export type TableShape = Pick<Table, 'name' | 'columns' | 'primaryKey'>;

const NULL = '\\N';
const ESCAPES: Record<string, string> = { '\t': '\\t', '\n': '\\n', '\\': '\\\\', "'": "\\'" };
const BATCH_BYTES = 256 << 10;

const NUMBER = /^(\w*int|decimal|float|double|bit)\b(?<!point)/;
/** These are parsed from text. Any other value is the very bytes that its column holds. */
const SPELLED = /^(json|uuid|inet\d|xmltype|date|datetime|time|timestamp|year)\b/;
const SHORT = /^((var)?(char|binary)|enum|set|date|datetime|time|timestamp|year)\b/;

function selected({ name, type }: Column): string {
  // As itself, a float is cut to six digits.
  if (/^(float|double)\b/.test(type)) return `${quoted(name)} * 1e0`;
  return type.startsWith('bit') ? `${quoted(name)} + 0` : quoted(name);
}

/** Of a row, the same on any server. Long values are hashed alone, since a concatenation that is too long is NULL. */
function hashOf({ columns }: TableShape): string {
  const parts = columns.map((column) => {
    const bytes = `CAST(${selected(column)} AS BINARY)`;
    return `IFNULL(${NUMBER.test(column.type) || SHORT.test(column.type) ? `HEX(${bytes})` : `SHA2(${bytes}, 256)`}, 'N')`;
  });
  return `SHA2(CONCAT_WS(',', '', ${parts.join(', ')}), 256)`;
}

/** Begins with the number of rows, and differs if any does. The server works it out, so no row has to travel. */
export async function versionOf(session: MysqlSession, table: TableShape): Promise<string> {
  const sum = `SUM(CAST(CONV(LEFT(${hashOf(table)}, 15), 16, 10) AS UNSIGNED))`;
  const found = await session.first(`SELECT COUNT(*), ${sum} FROM ${quoted(table.name)}`);
  return [...found, digestOf(JSON.stringify([table.columns, table.primaryKey]))].join(' ');
}

const keyColumns = ({ columns, primaryKey }: TableShape): Column[] => primaryKey.flatMap((at) => columns[at] ?? []);
const listOf = (columns: Column[]): string => columns.map(({ name }) => quoted(name)).join(', ');

/** In an order that does not depend on where the rows lie. A field is escaped as it would be between quotes. */
export async function* rowsOf(session: MysqlSession, table: TableShape): AsyncGenerator<Buffer> {
  const order = listOf(keyColumns(table)) || hashOf(table);
  const sql = `SELECT ${table.columns.map(selected).join(', ')} FROM ${quoted(table.name)} ORDER BY ${order}`;
  const fieldOf = (value: Buffer | null): string =>
    value?.toString('latin1').replace(/[\t\n\\']/g, (special) => ESCAPES[special] ?? special) ?? NULL;
  let text = '';
  for await (const row of session.stream(sql)) {
    text += `${row.map(fieldOf).join('\t')}\n`;
    if (text.length < BATCH_BYTES) continue;
    yield rawBytes(text);
    text = '';
  }
  yield rawBytes(text);
}

/** Runs `statement` over the rows' values, as many at a time as fit. Gives the number of rows that it changed. */
async function inBatches(
  session: MysqlSession,
  columns: Column[],
  source: Lines | string[][],
  statement: (tuples: string) => string,
): Promise<number> {
  const openings = columns.map(({ type }) => (NUMBER.test(type) ? '' : SPELLED.test(type) ? "'" : "_binary'"));
  const spelled = (field: string, at: number): string =>
    field === NULL ? 'NULL' : openings[at] ? `${openings[at]}${field}'` : field;
  let [tuples, changed] = ['', 0];
  for await (const lines of source) {
    for (const line of lines) {
      tuples += `${tuples && ','}(${line.split('\t').map(spelled).join()})`;
      if (tuples.length < BATCH_BYTES) continue;
      changed += await session.run(statement(tuples));
      tuples = '';
    }
  }
  return tuples ? changed + (await session.run(statement(tuples))) : changed;
}

export async function insertRows(session: MysqlSession, table: TableShape, lines: Lines | string[][]): Promise<void> {
  const start = `INSERT INTO ${quoted(table.name)} (${listOf(table.columns)}) VALUES`;
  await inBatches(session, table.columns, lines, (tuples) => `${start} ${tuples}`);
}

/** Gives the number of rows that it found. */
export function deleteByKey(session: MysqlSession, table: TableShape, keys: string[]): Promise<number> {
  const start = `DELETE FROM ${quoted(table.name)} WHERE (${listOf(keyColumns(table))}) IN`;
  return inBatches(session, keyColumns(table), [keys], (tuples) => `${start} (${tuples})`);
}
