import { plural } from '../../../platform/text/format.ts';
import type { Store } from '../../../store/store.ts';
import { diffRows, hasSameRows, linesOf, type WantedTable } from '../rows.ts';
import { byKey, type DatabaseState, hasSameColumns, type Table } from '../state.ts';
import { mergeCounter, mergeRows } from './merge-rows.ts';

export interface DatabaseReversal {
  store: Store;
  /** What cannot be reversed without losing a later change goes back all the same. */
  force: boolean;
  /** The keys of the tables that others keep writing to. A row that they have changed again is theirs. */
  busy: Set<string>;
  /** By the name of a table or another object, why it cannot be reversed. */
  clashes: Map<string, string>;
  /** The tables that lose or overwrite rows, and that someone else has written to. Those rows may be theirs too. */
  shared: Set<string>;
  /** The tables in which rows are not reversed, since they have become someone else's. */
  keptRows: Map<string, number>;
}

export type WantedState = DatabaseState<WantedTable>;
type Optional<Item> = Item | undefined;

const isSameTable = (a: Optional<WantedTable>, b: Optional<WantedTable>): boolean =>
  hasSameRows(a, b) && (!a || !b || hasSameColumns(a, b));

async function reverseTable(
  reversal: DatabaseReversal,
  before: Optional<Table>,
  after: Optional<Table>,
  current: Optional<WantedTable>,
): Promise<Optional<WantedTable>> {
  const { store, force, busy, clashes, shared, keptRows } = reversal;
  if (isSameTable(before, after) || isSameTable(current, before)) return current;
  if (isSameTable(current, after)) return before;
  const clash = (why: string): Optional<WantedTable> => {
    if (!force) clashes.set((current ?? before ?? after)?.name ?? '', why);
    return before;
  };
  if (!current) return clash('it has been dropped since');
  if (!after) return clash('a table of this name has been made since');
  if (!before) return clash('it would be dropped, and rows in it have been written since');
  if (!hasSameColumns(before, after) || !hasSameColumns(after, current))
    return clash('its columns would change, and it has been written to since');
  // Rows from before a key was made need not be unique by it.
  if (`${before.primaryKey}` !== `${current.primaryKey}`)
    return clash('its primary key would change, and it has been written to since');
  const delta = await diffRows(linesOf(store, after), linesOf(store, before));
  if (!delta) return clash('it has been written to since, and too much of it differs to merge');
  const merged = await mergeRows(store, current, delta);
  const isTheirs = busy.has(current.key) && current.primaryKey.length > 0;
  if (merged.clashes > 0 && !isTheirs) return clash(`${plural(merged.clashes, 'row')} changed again since`);
  if (merged.clashes > 0) keptRows.set(current.name, (keptRows.get(current.name) ?? 0) + merged.clashes);
  if (merged.replaced > 0) shared.add(current.name);
  return merged.table;
}

function reverseObjects(
  { force, clashes }: DatabaseReversal,
  ...states: [DatabaseState, DatabaseState, WantedState]
): WantedState['objects'] {
  const [before, after, current] = [byKey(states[0].objects), byKey(states[1].objects), byKey(states[2].objects)];
  const wanted = new Map(current);
  for (const [key, { name, derived }] of [...before, ...after]) {
    const [was, became, is] = [before, after, current].map((objects) => objects.get(key)?.create);
    // One that reads the same is still taken from before, since what it needs may have been renamed.
    if (was === became && is !== was) continue;
    if (is !== became && is !== was && !force && !derived) clashes.set(name, 'its definition has been changed since');
    const old = before.get(key);
    if (old) wanted.set(key, old);
    else wanted.delete(key);
  }
  // What was made since may rest on something that goes.
  for (let size = -1; size !== wanted.size; ) {
    size = wanted.size;
    for (const { key, name, needs } of wanted.values()) {
      const gone = needs.find((need) => !wanted.has(need) && current.has(need));
      if (gone === undefined) continue;
      if (!force) clashes.set(name, `it has been made since, and needs ${current.get(gone)?.name}`);
      wanted.delete(key);
    }
  }
  return [...wanted.values()];
}

function reverseCounters(
  { keptRows }: DatabaseReversal,
  before: DatabaseState,
  after: DatabaseState,
  current: WantedState,
): WantedState['counters'] {
  const wanted = { ...current.counters };
  for (const key of Object.keys({ ...before.counters, ...after.counters })) {
    const [was, became, is] = [before, after, current].map(({ counters }) => counters[key]);
    if (was === became) continue;
    // A row that stays may have one of the numbers that would be handed out again.
    const from = keptRows.size > 0 ? undefined : became;
    if (was === undefined) delete wanted[key];
    else wanted[key] = is === undefined ? was : mergeCounter(from, was, is);
  }
  return wanted;
}

/** Takes out of `current` the change that led from `before` to `after`. */
export async function reverseState(
  reversal: DatabaseReversal,
  before: DatabaseState,
  after: DatabaseState,
  current: WantedState,
): Promise<WantedState> {
  const [was, became, is] = [byKey(before.tables), byKey(after.tables), byKey(current.tables)];
  const objects = reverseObjects(reversal, before, after, current);
  const [defined, stillDefined] = [byKey(current.objects), byKey(objects)];
  const tables: WantedTable[] = [];
  for (const key of new Set([...is.keys(), ...was.keys(), ...became.keys()])) {
    const table = await reverseTable(reversal, was.get(key), became.get(key), is.get(key));
    if (table && (stillDefined.has(key) || !defined.has(key))) tables.push(table);
  }
  const exists = before.exists === after.exists ? current.exists : before.exists;
  if (!exists && !reversal.force)
    for (const { name } of [...objects, ...tables]) reversal.clashes.set(name, 'its database would be gone');
  if (!exists) return { exists, objects: [], tables: [], counters: {} };
  return {
    exists,
    objects,
    tables,
    counters: reverseCounters(reversal, before, after, current),
    omitted: current.omitted,
  };
}
