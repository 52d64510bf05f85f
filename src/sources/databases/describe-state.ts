import { plural } from '../../platform/text/format.ts';
import type { Store } from '../../store/store.ts';
import { diffRows, hasSameRows, keyOf, type Lines, linesOf, type RowDelta, total, type WantedTable } from './rows.ts';
import { byKey, type Column, type DatabaseState, type SchemaObject } from './state.ts';

/** Comparing more than this, row by row, would keep the user waiting. */
const MOST_COMPARED_BYTES = 64 << 20;

export interface RowCounts {
  deleted: number;
  updated: number;
  inserted: number;
}

export function describeColumns(from: Column[], to: Column[]): string[] {
  const typeIn = (columns: Column[], name: string): string | undefined =>
    columns.find((each) => each.name === name)?.type;
  return [...new Set([...from, ...to].map(({ name }) => name))].flatMap((name) => {
    const [was, is] = [typeIn(from, name), typeIn(to, name)];
    if (was === is) return [];
    return `column ${name} ${was === undefined ? 'added' : is === undefined ? 'dropped' : `changed to ${is}`}`;
  });
}

export const describeCounts = (counts: Partial<RowCounts>, row: string): string[] =>
  Object.entries(counts).flatMap(([verb, rows]) => (rows > 0 ? `${plural(rows, row)} ${verb}` : []));

/** Just the columns that both versions have. */
async function* inCommon(store: Store, table: WantedTable, names: string[]): Lines {
  const kept = names.map((name) => table.columns.findIndex((column) => column.name === name));
  const cut = (fields: string[]): string => kept.map((at) => fields[at]).join('\t');
  for await (const lines of linesOf(store, table)) yield lines.map((line) => cut(line.split('\t')));
}

function countsOf(table: WantedTable, { removed, added }: RowDelta): RowCounts {
  const keys = new Set(table.primaryKey.length > 0 ? Array.from(removed.keys(), (line) => keyOf(table, line)) : []);
  const updated = keys.size > 0 ? [...added.keys()].filter((line) => keys.has(keyOf(table, line))).length : 0;
  return { deleted: total(removed) - updated, updated, inserted: total(added) - updated };
}

async function describeRows(store: Store, from: WantedTable, to: WantedTable, row: string): Promise<string[]> {
  if (hasSameRows(from, to)) return [];
  const grown = to.count - from.count;
  if (from.count === 0 || to.count === 0) return describeCounts({ deleted: -grown, inserted: grown }, row);
  const names = to.columns.flatMap(({ name }) => (from.columns.some((column) => column.name === name) ? name : []));
  const primaryKey = to.primaryKey.map((at) => names.indexOf(to.columns[at]?.name ?? ''));
  const read = (table: WantedTable): Lines =>
    `${table.columns.map(({ name }) => name)}` === `${names}` ? linesOf(store, table) : inCommon(store, table, names);
  const delta = Math.max(from.rows.size, to.rows.size) <= MOST_COMPARED_BYTES && (await diffRows(read(from), read(to)));
  if (delta)
    return describeCounts(countsOf({ ...to, primaryKey: primaryKey.includes(-1) ? [] : primaryKey }, delta), row);
  return [grown === 0 ? `${row}s changed` : `${plural(Math.abs(grown), row)} ${grown > 0 ? 'more' : 'fewer'}`];
}

/** Two states in words: a line for each table, and for each other object that does not come or go with another. */
export async function describeStates(
  store: Store,
  from: DatabaseState<WantedTable>,
  to: DatabaseState<WantedTable>,
  row: string,
): Promise<string[]> {
  const lines = from.exists === to.exists ? [] : [`database ${to.exists ? 'created' : 'dropped'}`];
  const [oldObjects, newObjects] = [byKey(from.objects), byKey(to.objects)];
  const verbOf = (key: string): string | undefined => {
    const [was, is] = [oldObjects.get(key)?.create, newObjects.get(key)?.create];
    return was === is ? undefined : was === undefined ? 'created' : is === undefined ? 'dropped' : 'changed';
  };
  const [oldTables, newTables] = [byKey(from.tables), byKey(to.tables)];
  const tables = new Map([...oldTables, ...newTables]);
  for (const [key, { name, count }] of tables) {
    const [was, is] = [oldTables.get(key), newTables.get(key)];
    const columns = was && is ? describeColumns(was.columns, is.columns) : [];
    const parts =
      was && is
        ? [
            ...(columns.length === 0 && verbOf(key) ? ['definition changed'] : columns),
            ...(await describeRows(store, was, is, row)),
          ]
        : [`${is ? 'created' : 'dropped'}${count > 0 ? ` with ${plural(count, row)}` : ''}`];
    if (parts.length > 0) lines.push(`${name}: ${parts.join(', ')}`);
  }
  if (from.exists !== to.exists) return lines;
  const isImplied = ({ key, needs }: SchemaObject): boolean =>
    tables.has(key) || (verbOf(key) !== 'changed' && needs.some((need) => verbOf(need) === verbOf(key)));
  for (const object of new Map([...oldObjects, ...newObjects]).values())
    if (verbOf(object.key) && !isImplied(object)) lines.push(`${object.kind} ${object.name} ${verbOf(object.key)}`);
  if (lines.length > 0) return lines;
  const moved = Object.keys(to.counters).filter((key) => to.counters[key] !== from.counters[key]);
  return moved.map((key) => `counter ${key} moved`);
}
