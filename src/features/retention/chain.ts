import type { OperationRecord, SnapshotRecord, TimelineRecord } from '../../store/records.ts';

/** The positions of a first and a last snapshot. */
type Range = [from: number, to: number];

/** One machine's snapshots, oldest first, and the operations that ran between them. No step needs an interim one. */
export class Chain {
  readonly snapshots: SnapshotRecord[] = [];
  /** Runs of snapshots that overlapping operations tie together. Each is of use only whole. */
  readonly overlaps: Range[] = [];
  readonly #positions = new Map<string | undefined, number>();
  readonly #turns = new Map<string, Range[]>();

  constructor(records: TimelineRecord[]) {
    const operations = new Map<string, [OperationRecord, next: number]>();
    for (const record of records) {
      if (record.type === 'snapshot' && !record.interim)
        this.#positions.set(record.id, this.snapshots.push(record) - 1);
      else if (record.type === 'operation')
        operations.set(record.id, [record, operations.get(record.id)?.[1] ?? this.snapshots.length]);
    }
    for (const [{ id, turn, before, after }, next] of operations.values()) {
      // One that was killed reaches to the first snapshot that followed its start.
      const [from, to] = [this.positionOf(before), after ? this.positionOf(after) : next];
      if (from === undefined || to === undefined || to <= from) continue;
      const ranges = this.#turns.get(turn?.id ?? id) ?? [];
      ranges.push([from, Math.min(to, this.snapshots.length - 1)]);
      this.#turns.set(turn?.id ?? id, ranges);
    }
    for (const [from, to] of [...this.#turns.values()].flat().sort(([a], [b]) => a - b)) {
      const last = this.overlaps.at(-1);
      if (last && from < last[1]) last[1] = Math.max(last[1], to);
      else this.overlaps.push([from, to]);
    }
  }

  positionOf(id: string | undefined): number | undefined {
    return this.#positions.get(id);
  }

  /** The position from which on all must stay, for no turn that goes on past `position` to lose a step. */
  wholeFrom(position: number): number {
    const earliest = (ranges: Range[]): number =>
      ranges.some(([, to]) => to > position) ? ranges.reduce((low, [from]) => Math.min(low, from), position) : position;
    const start = [...this.#turns.values()].reduce((low, ranges) => Math.min(low, earliest(ranges)), position);
    return this.overlaps.find(([from, to]) => from < start && start < to)?.[0] ?? start;
  }

  /**
   * The snapshots that stay, and whose changes nobody may own once the others have gone; each with the time at which
   * that stretch begins. Any other way, one step's changes could pass for another's.
   */
  gapsWithout(leaving: ReadonlySet<string>): Map<string, string> {
    const goes = (position: number): boolean => leaving.has(this.snapshots[position]?.id ?? '');
    const broken = new Set<number>();
    for (const [from, to] of this.overlaps) {
      const ends = Array.from({ length: to - from }, (_, offset) => from + offset + 1);
      if (goes(from) || ends.some(goes)) for (const position of ends) broken.add(position);
    }
    const gaps = new Map<string, string>();
    let since: string | undefined;
    for (const [position, { id, at, gap }] of this.snapshots.entries()) {
      if (goes(position) || broken.has(position)) since ??= gap ?? at;
      if (goes(position)) continue;
      if (since) gaps.set(id, since);
      since = undefined;
    }
    return gaps;
  }
}

/** A chain for this machine, under `undefined`, and one for each that was pulled from. `records` are oldest first. */
export function chainsOf(records: TimelineRecord[]): Map<string | undefined, Chain> {
  const machines = new Set(records.map(({ machine }) => machine));
  return new Map([...machines].map((name) => [name, new Chain(records.filter(({ machine }) => machine === name))]));
}
