import { hasSameRows, type WantedTable } from '../databases/rows.ts';
import { byKey, type DatabaseState, type SchemaObject } from '../databases/state.ts';
import { DATABASE_KEY } from './schema-objects.ts';

/** The least that must be dropped, made and filled. Objects are in the order in which they can be made. */
export interface SchemaWork {
  drop: SchemaObject[];
  create: SchemaObject[];
  fill: WantedTable[];
}

/** These would act on the rows that are put back. A foreign key that is made again also checks them. */
const ACTS_ON_ROWS = /^(FK CONSTRAINT|TRIGGER) /;
/** Old rows need not meet such a constraint, but rows that are put back would have to. */
const NOT_VALID = /^ALTER (TABLE|DOMAIN) .*\s+ADD CONSTRAINT .* NOT VALID;$/m;
/** A partition gets its own copy of these as it is attached, and keeps it when it is detached. */
const PASSED_TO_PARTITIONS = /^(INDEX|CONSTRAINT|FK CONSTRAINT|TRIGGER) /;
/** What an object that cannot be dropped by itself may be a part of. */
const WHOLES = /^(TABLE|INDEX|CONSTRAINT|SEQUENCE|VIEW|TYPE) (?!ATTACH |OWNED BY )/;

/** Some keys, with all that they need, each after its own needs. */
function withNeeds(objects: Map<string, SchemaObject>, keys: Iterable<string>): Set<string> {
  const [seen, ordered] = [new Set<string>(), new Set<string>()];
  const visit = (key: string): void => {
    if (seen.has(key)) return;
    seen.add(key);
    for (const need of objects.get(key)?.needs ?? []) visit(need);
    ordered.add(key);
  };
  for (const key of keys) visit(key);
  return ordered;
}

/** The partitioned tables above some tables. */
function parentsOf(objects: Map<string, SchemaObject>, isChosen: (key: string) => boolean): string[] {
  const tables = [...objects.keys()].filter((key) => key.startsWith('TABLE ') && isChosen(key));
  return [...withNeeds(objects, tables)].filter((key) => /^PARTITION BY /m.test(objects.get(key)?.create ?? ''));
}

function inOrder(objects: Map<string, SchemaObject>, isWanted: (key: string) => boolean): SchemaObject[] {
  const phaseOf = ({ key, afterRows }: SchemaObject): number =>
    key.startsWith('DEFAULT ACL ') ? 3 : key.startsWith('DATA ') ? 2 : Number(afterRows ?? 0);
  const keys = [...objects.values()].sort((a, b) => phaseOf(a) - phaseOf(b)).map(({ key }) => key);
  return [...withNeeds(objects, keys)].flatMap(
    (key) => (key !== DATABASE_KEY && isWanted(key) && objects.get(key)) || [],
  );
}

/** An object that differs is dropped and made again, with all that depends on it. */
export function planStatements(now: DatabaseState, wanted: DatabaseState<WantedTable>, user: string): SchemaWork {
  const [present, target] = [byKey(now.objects), byKey(wanted.objects)];
  const tables = byKey(now.tables);
  const refilled = wanted.tables.flatMap((table) => (hasSameRows(table, tables.get(table.key)) ? [] : table.key));
  const underRows = withNeeds(present, refilled);
  const isInTheWay = ({ key, create, needs }: SchemaObject): boolean =>
    ACTS_ON_ROWS.test(key)
      ? needs.some((need) => need.startsWith('TABLE ') && underRows.has(need))
      : NOT_VALID.test(create) && needs.some((need) => !need.startsWith('SCHEMA ') && underRows.has(need));
  const going = new Set<string>();
  const dependents = new Map<string, string[]>();
  for (const object of now.objects) {
    const { key, create, needs } = object;
    const differs = key !== DATABASE_KEY && target.get(key)?.create !== create;
    if (differs || isInTheWay(object)) going.add(key);
    for (const need of needs) {
      if (!dependents.has(need)) dependents.set(need, []);
      dependents.get(need)?.push(key);
    }
  }
  const isMade = (key: string): boolean => going.has(key) || !present.has(key);
  for (let size = -1; size !== going.size; ) {
    size = going.size;
    for (const key of going) {
      const { drop, needs = [] } = present.get(key) ?? {};
      for (const other of dependents.get(key) ?? []) going.add(other);
      if (drop === undefined) for (const need of needs) if (WHOLES.test(need)) going.add(need);
    }
    for (const parent of [...parentsOf(target, isMade), ...parentsOf(present, (key) => going.has(key))])
      for (const key of dependents.get(parent) ?? []) if (PASSED_TO_PARTITIONS.test(key)) going.add(key);
  }
  // What is made again would get the user's default grants on top of its own.
  if (wanted.objects.some(({ key, afterRows }) => !afterRows && isMade(key)))
    for (const { key, create } of now.objects)
      if (key.startsWith('DEFAULT ACL ') && create.replaceAll('"', '').includes(`FOR ROLE ${user} `)) going.add(key);
  return {
    drop: inOrder(present, (key) => going.has(key)),
    create: inOrder(target, isMade),
    fill: wanted.tables.filter(({ key }) => refilled.includes(key) || going.has(key)),
  };
}
