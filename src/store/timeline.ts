import fs from 'node:fs';
import path from 'node:path';
import { lstatIfPresent, readIfPresent } from '../platform/disk/read.ts';
import { fromCheckedJson } from '../platform/text/checked-json.ts';
import type { OperationRecord, SnapshotRecord, TimelineRecord } from './records.ts';

/** Most questions are about the newest record. */
const FIRST_BLOCK_BYTES = 1 << 12;
const BLOCK_BYTES = 1 << 16;
export const NEWLINE = 0x0a;

/** A kill or a power cut can end a write where a page of the file ends, and nowhere else. */
export const PAGE_BYTES = 1 << 12;

/** The length of a timeline without a line that was never written to its end. Nobody was told of that one. */
export function finishedLength(bytes: Buffer): number {
  const start = bytes.lastIndexOf(NEWLINE) + 1;
  return bytes.length % PAGE_BYTES === 0 && !fromCheckedJson(bytes.toString('utf8', start)) ? start : bytes.length;
}

/** A store's log of all that happened: one line of JSON each, added to or replaced whole by a `StoreWriter`. */
export class Timeline {
  readonly file: string;

  constructor(storeDir: string) {
    this.file = path.join(storeDir, 'timeline.jsonl');
  }

  /** Changes whenever a record is added. */
  get size(): number {
    return lstatIfPresent(this.file)?.size ?? 0;
  }

  /** Read from the end, so that a question about recent work costs the same however long the timeline is. */
  *lines(): Generator<string> {
    if (this.size === 0) return;
    const descriptor = fs.openSync(this.file, 'r');
    try {
      // Of the file that was opened, which another may have replaced by now.
      let end = fs.fstatSync(descriptor).size;
      let carried = Buffer.alloc(0);
      for (let want = FIRST_BLOCK_BYTES; end > 0; want = BLOCK_BYTES) {
        const block = Buffer.alloc(Math.min(want, end));
        end -= block.length;
        fs.readSync(descriptor, block, 0, block.length, end);
        const bytes = Buffer.concat([block, carried]);
        const cut = end === 0 ? 0 : bytes.indexOf(NEWLINE) + 1 || bytes.length;
        carried = bytes.subarray(0, cut);
        yield* bytes.toString('utf8', cut).split('\n').filter(Boolean).reverse();
      }
    } finally {
      fs.closeSync(descriptor);
    }
  }

  /** Sound records, newest first. `mentioning` passes over lines without that text, unparsed. */
  *records(mentioning = ''): Generator<TimelineRecord> {
    for (const line of this.lines()) {
      const record = line.includes(mentioning) && fromCheckedJson<TimelineRecord>(line);
      if (record) yield record;
    }
  }

  /** Every snapshot, newest first. */
  *snapshots(mentioning = '"type":"snapshot"'): Generator<SnapshotRecord> {
    for (const record of this.records(mentioning)) if (record.type === 'snapshot') yield record;
  }

  /** The snapshots that lists show: a checkpoint is one, though it is recorded around its commit. */
  *listed({ interim = false } = {}): Generator<SnapshotRecord> {
    const replaced = new Set<string | undefined>();
    for (const record of this.snapshots()) {
      replaced.add(record.replaces);
      if (!replaced.has(record.id) && (interim || !record.interim)) yield record;
    }
  }

  /** Those that `@N` counts: this machine's or, until it has one, what was pulled. */
  *numbered(): Generator<SnapshotRecord> {
    const hasOwn = this.hasOwn();
    for (const record of this.listed()) if (!hasOwn || !record.machine) yield record;
  }

  /** Whether any snapshot was taken on this machine. */
  hasOwn(): boolean {
    for (const { machine, interim } of this.snapshots()) if (!machine && !interim) return true;
    return false;
  }

  /** Each operation as it last stood, newest first. */
  *operations(): Generator<OperationRecord> {
    const seen = new Set<string>();
    for (const record of this.records()) {
      if (record.type !== 'operation' || seen.has(record.id)) continue;
      seen.add(record.id);
      yield record;
    }
  }

  /** Interim snapshots do not count: they come unasked, also just after the damage. */
  newest(): SnapshotRecord | undefined {
    for (const record of this.snapshots()) if (!record.interim) return record;
    return undefined;
  }

  find(id: string): SnapshotRecord | undefined {
    for (const record of this.snapshots(id)) if (record.id === id) return record;
    return undefined;
  }

  damagedLines(): number {
    const bytes = readIfPresent(this.file) ?? Buffer.alloc(0);
    const lines = bytes.toString('utf8', 0, finishedLength(bytes)).split('\n');
    return lines.filter((line) => line && !fromCheckedJson(line)).length;
  }
}
