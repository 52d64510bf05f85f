import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../context/context.ts';
import { makePrivateFolder, syncPath, writeAtomically } from '../platform/disk/durable.ts';
import { fromCheckedJson, toCheckedJson } from '../platform/text/checked-json.ts';
import type { TimelineRecord } from './records.ts';
import { JOB_VARIABLE } from './records.ts';
import { finishedLength, NEWLINE, PAGE_BYTES, type Timeline } from './timeline.ts';

/** What a writer needs of its store. */
interface Writable {
  context: Pick<Context, 'env'>;
  timeline: Timeline;
  cacheDir: string;
  cachedTree(): string | undefined;
  reviveIfDeleted(): void;
}

/** The writes that need the store's lock. Only `Store.withLock` makes one, so to have one is to hold the lock. */
export class LockedWrites<Target extends Writable> {
  readonly store: Target;
  hasRecorded = false;

  constructor(store: Target) {
    this.store = store;
  }

  /** A timeline that was deleted a moment ago must not begin anew. */
  #beginRecording(): void {
    this.store.reviveIfDeleted();
    this.hasRecorded = true;
    this.#blankUnfinished();
  }

  /** With more behind it, such a line would pass for damage. It is not cut off, since readers remember sizes. */
  #blankUnfinished(): void {
    const { file, size } = this.store.timeline;
    if (size === 0 || size % PAGE_BYTES !== 0) return;
    const start = finishedLength(fs.readFileSync(file));
    const descriptor = fs.openSync(file, 'r+');
    try {
      fs.writeSync(descriptor, '\n'.repeat(size - start), start);
    } finally {
      fs.closeSync(descriptor);
    }
  }

  /** Adds records in one write, and syncs them. */
  async append(...records: TimelineRecord[]): Promise<void> {
    this.#beginRecording();
    const job = this.store.context.env[JOB_VARIABLE];
    // A tool call notes its job as it begins, since another process may be the one to end it.
    const stamped = records.map((record) =>
      record.type === 'operation' && !record.turn ? { ...record, job: record.job ?? job } : record,
    );
    const descriptor = fs.openSync(this.store.timeline.file, 'a+', 0o600);
    const size = fs.fstatSync(descriptor).size;
    try {
      const last = Buffer.of(NEWLINE);
      if (size > 0) fs.readSync(descriptor, last, 0, 1, size - 1);
      // A line that was cut short must not swallow the next one.
      fs.writeFileSync(descriptor, (last[0] === NEWLINE ? '' : '\n') + stamped.map(toCheckedJson).join(''));
      fs.fdatasyncSync(descriptor);
    } catch (error) {
      fs.ftruncateSync(descriptor, size);
      throw error;
    } finally {
      fs.closeSync(descriptor);
    }
    if (size === 0) await syncPath(path.dirname(this.store.timeline.file));
  }

  /**
   * Replaces the records, which are oldest first, in one rename: readers take no lock. Lines that cannot be read are
   * kept for a repair.
   */
  async rewriteTimeline(
    edit: (records: TimelineRecord[]) => TimelineRecord[] | Promise<TimelineRecord[]>,
  ): Promise<void> {
    this.#beginRecording();
    const records: TimelineRecord[] = [];
    const damaged: string[] = [];
    for (const line of this.store.timeline.lines()) {
      const record = fromCheckedJson<TimelineRecord>(line);
      if (record) records.push(record);
      else damaged.push(`${line}\n`);
    }
    const lines = [...damaged, ...(await edit(records.reverse())).map(toCheckedJson)];
    await writeAtomically(this.store.timeline.file, lines.join(''), { mode: 0o600 });
  }

  noteCachedTree(tree: string): void {
    if (this.store.cachedTree() === tree) return;
    makePrivateFolder(this.store.cacheDir);
    // Written in place: ids have one length, and truncating would make ext4 flush the file.
    const file = path.join(this.store.cacheDir, 'tree');
    fs.writeFileSync(file, tree, { flag: fs.existsSync(file) ? 'r+' : 'w' });
  }

  /** Makes the next snapshot read every file, and write again whatever is damaged. */
  dropCache(): void {
    fs.rmSync(this.store.cacheDir, { recursive: true, force: true });
  }
}
