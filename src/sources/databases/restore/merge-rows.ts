import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import type { Store } from '../../../store/store.ts';
import type { Lines } from '../rows.ts';
import { count, detached, diffRows, keyOf, linesOf, type RowDelta, total, type WantedTable } from '../rows.ts';
import type { Column, Table } from '../state.ts';
import { hasSameColumns } from '../state.ts';

export interface MergedRows {
  table: WantedTable;
  /** How many rows stay as the table has them, since it has changed them in another way. */
  clashes: number;
  /** How many of its rows are deleted or overwritten. */
  replaced: number;
}

/** The row that has both changes, where they are to different fields. */
function mergeFields(from: string, to: string, current: string): string | undefined {
  const [old, wanted] = [from.split('\t'), to.split('\t')];
  const merged = current.split('\t').map((field, at) => {
    if (field === old[at]) return wanted[at];
    return wanted[at] === old[at] || wanted[at] === field ? field : undefined;
  });
  return merged.includes(undefined) ? undefined : merged.join('\t');
}

async function byPrimaryKey(store: Store, table: WantedTable, delta: RowDelta, edit: RowDelta): Promise<number> {
  const keyed = (lines: Iterable<string>): Map<string, string> =>
    new Map(Array.from(lines, (line) => [keyOf(table, line), line]));
  const [removed, added] = [keyed(delta.removed.keys()), keyed(delta.added.keys())];
  const keys = new Set([...removed.keys(), ...added.keys()]);
  const present = new Map<string, string>();
  for await (const lines of linesOf(store, table)) {
    for (const line of lines)
      if (keys.has(keyOf(table, line))) present.set(detached(keyOf(table, line)), detached(line));
  }
  let clashes = 0;
  for (const key of keys) {
    const [from, to, current] = [removed.get(key), added.get(key), present.get(key)];
    if (current === to) continue;
    const merged = current === from ? to : from && to && current && mergeFields(from, to, current);
    if (current !== from && !merged) clashes++;
    else if (merged !== current) {
      if (current !== undefined) count(edit.removed, current);
      if (merged !== undefined) count(edit.added, merged);
    }
  }
  return clashes;
}

/** With no key, a row that is to go and is not there may have been edited. */
async function byWholeRow(store: Store, table: WantedTable, delta: RowDelta, edit: RowDelta): Promise<number> {
  const missing = new Map(delta.removed);
  for await (const lines of linesOf(store, table)) {
    for (const line of lines) {
      if (!missing.has(line)) continue;
      count(missing, line, -1);
      count(edit.removed, detached(line));
    }
  }
  edit.added = delta.added;
  return total(missing);
}

/** Applies to a table a difference that was found between two other versions of it, with the same columns. */
export async function mergeRows(store: Store, table: WantedTable, delta: RowDelta): Promise<MergedRows> {
  const edit: RowDelta = { removed: new Map(), added: new Map() };
  const clashes = await (table.primaryKey.length > 0 ? byPrimaryKey : byWholeRow)(store, table, delta, edit);
  const [replaced, added] = [total(edit.removed), total(edit.added)];
  if (replaced + added === 0) return { table, clashes, replaced };
  const edits = [...(table.edits ?? []), edit];
  return { table: { ...table, edits, count: table.count + added - replaced }, clashes, replaced };
}

/** A counter that others have moved since is never set back, or it would hand out their numbers again. */
export function mergeCounter(from: string | undefined, to: string, current: string): string {
  const numberOf = (value: string): bigint => BigInt(/^-?\d+/.exec(value)?.[0] ?? 0);
  if (current === from) return to;
  const isDescending = numberOf(current) < 0n && numberOf(to) < 0n;
  return (isDescending ? numberOf(to) < numberOf(current) : numberOf(to) > numberOf(current)) ? to : current;
}

export const writtenJustNow = (name: string): ClawbackError =>
  new ClawbackError('conflict', `${name} was written to just now`, { hint: 'Run the command again.' });

/**
 * For a driver that has locked a table, and finds that it was written to after `now` was read: what it is to hold with
 * those writes kept. `wanted` is undefined if it is to be dropped. Throws if they cannot be kept.
 */
export async function withLateRows(
  store: Store,
  now: Table,
  current: { columns: Column[]; lines(): Lines },
  wanted: WantedTable | undefined,
): Promise<WantedTable | undefined> {
  const late =
    hasSameColumns(now, { ...now, columns: current.columns }) && (await diffRows(linesOf(store, now), current.lines()));
  if (late && late.added.size + late.removed.size === 0) return wanted;
  const merged = late && wanted && hasSameColumns(now, wanted) && (await mergeRows(store, wanted, late));
  if (merged && merged.clashes === 0) return merged.table;
  throw writtenJustNow(now.name);
}
