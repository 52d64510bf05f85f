import { isSameEntry } from '../../store/entry.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import type { Difference } from '../source.ts';
import { differsOnlyByExpiry } from './rows.ts';
import {
  byKey,
  DATABASES,
  type DatabaseState,
  databasesIn,
  readState,
  type SavedDatabase,
  whyNotSaved,
} from './state.ts';

export interface DatabaseDifference extends Difference {
  id: string;
  before: SavedDatabase;
  after: SavedDatabase;
  /** The keys of the tables and other objects that differ. Empty where one side was not saved. */
  keys: string[];
}

const isSame = ({ entry: a }: SavedDatabase, { entry: b }: SavedDatabase): boolean =>
  a.kind === 'folder' && b.kind === 'folder' ? a.records === b.records && a.id === b.id : isSameEntry(a, b);

function differingKeys(from: DatabaseState, to: DatabaseState): string[] {
  const contents = ({ exists, objects, tables }: DatabaseState): Map<string, string> => {
    const rows = byKey(tables);
    const definitions = byKey(objects);
    const keys = [...definitions.keys(), ...rows.keys(), ...(exists ? [''] : [])];
    return new Map(keys.map((key) => [key, `${rows.get(key)?.rows.id} ${definitions.get(key)?.create}`]));
  };
  const [was, is] = [contents(from), contents(to)];
  return [...new Set([...was.keys(), ...is.keys()])].filter((key) => was.get(key) !== is.get(key));
}

async function differenceOf(id: string, before: SavedDatabase, after: SavedDatabase): Promise<DatabaseDifference[]> {
  if (isSame(before, after)) return [];
  if (whyNotSaved(before) || whyNotSaved(after)) return [{ id, before, after, keys: [] }];
  const [from, to] = await Promise.all([readState(before), readState(after)]);
  const [was, is] = [byKey(from.tables), byKey(to.tables)];
  const keys: string[] = [];
  for (const key of differingKeys(from, to))
    if (!(await differsOnlyByExpiry(after.snapshot.store, was.get(key), is.get(key)))) keys.push(key);
  return keys.length > 0 || JSON.stringify(from.counters) !== JSON.stringify(to.counters)
    ? [{ id, before, after, keys }]
    : [];
}

/** Of a database that the first snapshot did not know, nothing says what it held. */
const UNKNOWN = {
  kind: 'skipped',
  reason: 'unreadable',
  detail: "the project's configuration did not name it yet",
} as const;

export async function diffDatabases(from: Snapshot, to: Snapshot): Promise<DatabaseDifference[]> {
  if (!to.sources.has(DATABASES)) return [];
  const earlier = await databasesIn(from);
  const differences: DatabaseDifference[] = [];
  for (const [id, after] of await databasesIn(to))
    differences.push(...(await differenceOf(id, earlier.get(id) ?? { snapshot: from, entry: UNKNOWN }, after)));
  return differences;
}

/** Joins changes that follow on each other, and those on both sides of a time when the server was down. */
export async function combineDifferences(changes: DatabaseDifference[]): Promise<DatabaseDifference[]> {
  const combined: DatabaseDifference[] = [];
  for (const older of changes) {
    const newer = combined.findLast(({ id }) => id === older.id);
    // What is known of the time after the first save must not be lost to what is not known of the time before it.
    if (!newer || !isSame(newer.before, older.after) || whyNotSaved(older.before)) {
      combined.push(older);
      continue;
    }
    const joined = await differenceOf(older.id, older.before, newer.after);
    combined.splice(
      combined.indexOf(newer),
      1,
      ...joined.map((each) => ({ ...each, doubt: newer.doubt ?? older.doubt })),
    );
  }
  return combined;
}
