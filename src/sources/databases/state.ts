import { fromRaw } from '../../platform/text/raw-path.ts';
import type { SizedContent } from '../../store/content/content.ts';
import type { Entry } from '../../store/entry.ts';
import { damagedError } from '../../store/objects.ts';
import type { Snapshot } from '../../store/snapshot.ts';

/** Something that one statement makes: a table's definition, an index, a view, a grant. */
export interface SchemaObject {
  /** Unique in its database, and the same from one snapshot to the next. */
  key: string;
  /** In lower case, as a person would say it: `index`. */
  kind: string;
  name: string;
  create: string;
  drop?: string;
  /** The keys of the objects that it cannot exist without. */
  needs: string[];
  /** It is made once the rows are in. */
  afterRows?: boolean;
  /** It is computed from the rows, so a later change to it is no loss. */
  derived?: boolean;
}

export interface Column {
  name: string;
  type: string;
}

export interface Table {
  /** The key of its definition, if it has one. */
  key: string;
  name: string;
  columns: Column[];
  /** Positions in `columns`. */
  primaryKey: number[];
  count: number;
  /** A line for each row, with tabs between its fields. The same rows always come in the same order. */
  rows: SizedContent;
  /** Where rows can expire: the column that says when, in milliseconds, and the first such time. They then count as gone. */
  expiry?: { column: number; first: number };
  /** The driver's own. While it stays the same, so do the rows. */
  version?: string;
}

/** What a database held at one moment. */
export interface DatabaseState<Rows extends Table = Table> {
  exists: boolean;
  objects: SchemaObject[];
  tables: Rows[];
  /** Sequences and their like. Each value begins with its number. */
  counters: Record<string, string>;
  /** The driver's own. While it stays the same, so do the objects. */
  version?: string;
  /** Tells its server's data from another's that has had the same port, where the driver can. */
  cluster?: string;
  /** What the database has that is not saved, in words. */
  omitted?: string[];
}

export const NO_DATABASE: DatabaseState<never> = { exists: false, objects: [], tables: [], counters: {} };

/** The part of a snapshot that holds a folder for each database. */
export const DATABASES = 'databases';
export const STATE_FILE = 'state.json';

/** One database in one snapshot. Its entry is `skipped` if it could not be read. */
export interface SavedDatabase {
  snapshot: Snapshot;
  entry: Entry;
}

/** By id. */
export async function databasesIn(snapshot: Snapshot): Promise<Map<string, SavedDatabase>> {
  const listing = await snapshot.listing(snapshot.sources.get(DATABASES));
  return new Map([...listing].map(([name, entry]) => [decodeURIComponent(name), { snapshot, entry }]));
}

export const NOT_RUNNING = 'its server is not running';

export const whyNotSaved = ({ entry }: SavedDatabase): string | undefined =>
  entry.kind === 'skipped' ? fromRaw(entry.detail ?? entry.reason) : undefined;

export async function readState({ snapshot, entry }: SavedDatabase): Promise<DatabaseState> {
  const file = (await snapshot.listing(entry)).get(STATE_FILE);
  if (file?.kind !== 'file') throw damagedError('the description of a database is missing');
  return JSON.parse((await snapshot.store.read(file)).toString());
}

export const byKey = <Item extends { key: string }>(items: Item[]): Map<string, Item> =>
  new Map(items.map((item) => [item.key, item]));

export const hasSameColumns = (a: Table, b: Table): boolean => JSON.stringify(a.columns) === JSON.stringify(b.columns);
