import type { Store } from '../../store/store.ts';
import type { Table } from './state.ts';

/** Rows, many at a time. Each is a line without its end, with a character for each byte. */
export type Lines = AsyncIterable<string[]>;

/** How often each line occurs. A table with no primary key can hold one twice. */
export type LineCounts = Map<string, number>;

export interface RowDelta {
  removed: LineCounts;
  added: LineCounts;
}

/** A table that no snapshot has: its saved rows, with each of the edits applied in turn. */
export interface WantedTable extends Table {
  edits?: RowDelta[];
}

/** The most that a difference may take in memory, with what a map needs for each line. */
const MOST_DELTA_BYTES = 64 << 20;
const LINE_OVERHEAD = 100;

export async function* linesIn(chunks: AsyncIterable<Buffer>): Lines {
  let rest = '';
  for await (const chunk of chunks) {
    const lines = chunk.toString('latin1').split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    yield lines;
  }
}

export function count(counts: LineCounts, line: string, by = 1): void {
  const total = (counts.get(line) ?? 0) + by;
  if (total > 0) counts.set(line, total);
  else counts.delete(line);
}

export const total = (counts: LineCounts): number => [...counts.values()].reduce((sum, each) => sum + each, 0);

async function* edited(source: Lines, { removed, added }: RowDelta): Lines {
  const toRemove = new Map(removed);
  const stays = (line: string): boolean => {
    if (!toRemove.has(line)) return true;
    count(toRemove, line, -1);
    return false;
  };
  for await (const lines of source) yield lines.filter(stays);
  yield [...added].flatMap(([line, times]) => Array<string>(times).fill(line));
}

const hasExpired = (table: Table): boolean => table.expiry !== undefined && table.expiry.first <= Date.now();

async function* unexpired(source: Lines, column: number, now = Date.now()): Lines {
  const isLive = (line: string): boolean => Number(line.split('\t', column + 1)[column] || Infinity) > now;
  for await (const lines of source) yield lines.filter(isLive);
}

export function linesOf(store: Store, table: WantedTable): Lines {
  const saved = linesIn(store.chunks(table.rows));
  return (table.edits ?? []).reduce(edited, table.expiry ? unexpired(saved, table.expiry.column) : saved);
}

/** Whether all that tells two versions of a table apart is rows that have expired, which is nobody's change. */
export async function differsOnlyByExpiry(store: Store, a?: Table, b?: Table): Promise<boolean> {
  const delta = a && b && (hasExpired(a) || hasExpired(b)) && (await diffRows(linesOf(store, a), linesOf(store, b)));
  return delta ? delta.added.size + delta.removed.size === 0 : false;
}

/** A table's rows in the form in which they were saved. */
export async function* bytesOf(store: Store, table: WantedTable): AsyncGenerator<Buffer> {
  if (!table.edits) return yield* store.chunks(table.rows);
  for await (const lines of linesOf(store, table))
    if (lines.length > 0) yield Buffer.from(`${lines.join('\n')}\n`, 'latin1');
}

export const hasSameRows = (a: WantedTable | undefined, b: WantedTable | undefined): boolean =>
  a === b || (a?.rows.id === b?.rows.id && !a?.edits && !b?.edits);

export function keyOf({ primaryKey }: Table, line: string): string {
  const fields = line.split('\t');
  return primaryKey.map((at) => fields[at]).join('\t');
}

/** A line is a slice of its chunk, and would keep all of that in memory. */
export const detached = (line: string): string => Buffer.from(line, 'latin1').toString('latin1');

/** Undefined if too much differs to hold. Both sides are read in step, so lines that they share cancel out early. */
export async function diffRows(from: Lines, to: Lines): Promise<RowDelta | undefined> {
  const delta: RowDelta = { removed: new Map(), added: new Map() };
  const sides = [
    { source: from[Symbol.asyncIterator](), own: delta.removed, other: delta.added },
    { source: to[Symbol.asyncIterator](), own: delta.added, other: delta.removed },
  ].map((side) => ({ ...side, lines: [] as string[], at: 0, done: false }));
  const [left, right] = sides as [(typeof sides)[0], (typeof sides)[0]];
  let bytes = 0;
  try {
    while (bytes <= MOST_DELTA_BYTES) {
      for (const side of sides) {
        while (!side.done && side.at === side.lines.length) {
          const { value = [], done = false } = await side.source.next();
          Object.assign(side, { lines: value, at: 0, done });
        }
      }
      if (left.done && right.done) return delta;
      const a = left.lines[left.at];
      const b = right.lines[right.at];
      if (a === b) {
        left.at++;
        right.at++;
        continue;
      }
      // A side whose line the other has passed is behind, and moves on alone until they are in step again.
      const behind = sides.find(({ lines, at, other, done }) => !done && other.has(lines[at] as string));
      for (const side of behind ? [behind] : sides.filter(({ done }) => !done)) {
        const line = side.lines[side.at++] as string;
        if (behind) count(side.other, line, -1);
        else count(side.own, detached(line));
        bytes += (behind ? -1 : 1) * (line.length + LINE_OVERHEAD);
      }
    }
    return undefined;
  } finally {
    for (const { source } of sides) await source.return?.();
  }
}
