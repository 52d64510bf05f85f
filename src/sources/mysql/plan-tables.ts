import type { WantedState } from '../databases/restore/reverse-state.ts';
import { hasSameRows, type WantedTable } from '../databases/rows.ts';
import { byKey, type DatabaseState, type SchemaObject, type Table } from '../databases/state.ts';
import { DATABASE_KEY, positionOf } from './read-schema.ts';
import { SCRATCH, tableKey, tableName } from './read-tables.ts';

export interface TableRestore {
  /** As it is, and as it is to be. One of them may be absent. */
  now?: Table;
  wanted?: WantedTable;
  /** It has transactions, before and after. */
  isInnoDb: boolean;
  /** Its rows are changed where they are, in a transaction. Any other table is made beside itself, and swapped in. */
  isInPlace: boolean;
  /** What it is called while it is made, and what the table that it replaces is called afterwards. */
  draft: string;
  retired: string;
}

/** The least that must be done. Tables are not among the objects. */
export interface MysqlWork {
  tables: Map<string, TableRestore>;
  drop: SchemaObject[];
  create: SchemaObject[];
}

/** These belong to a table. They come first, since the application may write as soon as the tables are swapped. */
const PARTS = ['trigger', 'foreign key', 'check'];
const ORDER = [...PARTS, 'database', 'sequence', 'function', 'procedure', 'package', 'package body', 'view', 'event'];

export const isPart = ({ kind }: SchemaObject): boolean => PARTS.includes(kind);

const rankOf = ({ kind }: SchemaObject): number => (ORDER.includes(kind) ? ORDER.indexOf(kind) : ORDER.length);
export const inOrder = (objects: SchemaObject[]): SchemaObject[] =>
  objects.toSorted((a, b) => rankOf(a) - rankOf(b) || positionOf(a) - positionOf(b));

export function planTables(now: DatabaseState, wanted: WantedState): MysqlWork {
  const [present, target] = [byKey(now.objects), byKey(wanted.objects)];
  const differs = (key: string): boolean => present.get(key)?.create !== target.get(key)?.create;
  const [oldTables, newTables] = [byKey(now.tables), byKey(wanted.tables)];
  const tables: MysqlWork['tables'] = new Map();
  for (const key of new Set([...oldTables.keys(), ...newTables.keys()])) {
    const [was, is] = [oldTables.get(key), newTables.get(key)];
    const isInnoDb = [present, target].every((side) => !/\n\) ENGINE=(?!InnoDB)/.test(side.get(key)?.create ?? ''));
    const hasSameCounter = now.counters[tableName(key)] === wanted.counters[tableName(key)];
    if (!differs(key) && hasSameRows(was, is) && (isInnoDb || hasSameCounter)) continue;
    const isInPlace = isInnoDb && !differs(key);
    const [draft, retired] = [`${SCRATCH}new_${tables.size}`, `${SCRATCH}old_${tables.size}`];
    tables.set(key, { now: was, wanted: is, isInnoDb, isInPlace, draft, retired });
  }
  const all = [...now.objects, ...wanted.objects];
  // Triggers would act on the rows that are put back. They fire in the order in which they were made, so all of a table's go.
  const withNewTriggers = all.flatMap(({ key, kind, needs }) => (kind === 'trigger' && differs(key) ? needs : []));
  const losesTriggers = new Set([...tables.keys(), ...withNewTriggers]);
  // A foreign key would follow its parent to the name under which that is swapped out.
  const isSwapped = (key: string): boolean => tables.get(key)?.isInPlace === false;
  const affected = all.filter(
    ({ key, kind, needs }) =>
      kind !== 'table' &&
      (differs(key) || needs.some((need) => (kind === 'trigger' ? losesTriggers.has(need) : isSwapped(need)))),
  );
  // A routine's grants go with it.
  const routines = affected.flatMap(({ kind, name }) =>
    /^(function|procedure|package)/.test(kind) ? `on ${name} to ` : [],
  );
  const grants = all.filter(({ kind, name }) => kind === 'grant' && routines.some((start) => name.startsWith(start)));
  const keys = byKey(affected);
  const granted = byKey(grants);
  return {
    tables,
    drop: inOrder(now.objects.filter(({ key }) => keys.has(key) && key !== DATABASE_KEY)),
    create: inOrder(wanted.objects.filter(({ key }) => keys.has(key) || granted.has(key))),
  };
}

/** Those whose name a table is to have. They are swapped out with the tables. */
export const viewsInTheWay = ({ drop, tables }: MysqlWork): SchemaObject[] =>
  drop.filter(({ kind, name }) => kind === 'view' && tables.get(tableKey(name))?.wanted);

/** What is left to do once the tables are swapped. What can be replaced in one statement is never absent. */
export function finalStatements(work: MysqlWork): string[] {
  const { drop, create } = work;
  const [made, gone] = [byKey(create), viewsInTheWay(work)];
  const replacing = ({ kind, create: statement }: SchemaObject): string => {
    if (kind === 'view') return statement.replace(/^CREATE /m, 'CREATE OR REPLACE ');
    if (kind === 'sequence') return statement.replace(/^CREATE /, 'ALTER ').replace(/ ENGINE=.*/s, '');
    return kind === 'database' ? statement.replace(/^CREATE /, 'ALTER ') : statement;
  };
  const going = drop.filter(
    (each) =>
      !isPart(each) && !gone.includes(each) && !(['view', 'sequence'].includes(each.kind) && made.has(each.key)),
  );
  return [
    ...create.filter(isPart).map(replacing),
    ...going.toReversed().flatMap((each) => each.drop ?? []),
    ...create.filter((each) => !isPart(each)).map(replacing),
  ];
}
