import fs from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';

// The layout and the checksum are those of https://www.sqlite.org/fileformat.html#the_write_ahead_log
const HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;
/** With its last bit set, checksums are over big-endian words. */
const MAGIC = 0x377f0682;
const VERSION = 3_007_000;
const TRIES = 3;
const FRAMES_PER_TURN = 1024;

/** One committed transaction. */
export interface LoggedCommit {
  /** Where in the log each page lies that it wrote. Pages count from 1. */
  offsets: Map<number, number>;
  /** The size of the database afterwards. */
  pageCount: number;
}

/** The checksum that runs through a log, so that each frame vouches for all before it. */
class RunningSum {
  #first = 0;
  #second = 0;
  readonly #isLittleEndian: boolean;

  constructor(magic: number) {
    this.#isLittleEndian = magic === MAGIC;
  }

  add(bytes: Buffer): this {
    const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let [first, second] = [this.#first, this.#second];
    for (let at = 0; at < bytes.length; at += 8) {
      first = (first + words.getInt32(at, this.#isLittleEndian) + second) | 0;
      second = (second + words.getInt32(at + 4, this.#isLittleEndian) + first) | 0;
    }
    [this.#first, this.#second] = [first, second];
    return this;
  }

  isAt(bytes: Buffer, offset: number): boolean {
    return bytes.readInt32BE(offset) === this.#first && bytes.readInt32BE(offset + 4) === this.#second;
  }
}

export function logHeaderOf(log: number): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  return header.subarray(0, fs.readSync(log, header, 0, HEADER_BYTES, 0));
}

async function scan(log: number, header: Buffer, pageSize: number, copy?: number): Promise<LoggedCommit[] | undefined> {
  if (header.length < HEADER_BYTES) return [];
  const magic = header.readUInt32BE(0);
  const sum = new RunningSum(magic);
  const isKnown = (magic & ~1) === MAGIC && header.readUInt32BE(4) === VERSION && header.readUInt32BE(8) === pageSize;
  if (!isKnown || !sum.add(header.subarray(0, 24)).isAt(header, 24)) return undefined;

  const { size } = fs.fstatSync(log);
  const frame = Buffer.alloc(FRAME_HEADER_BYTES + pageSize);
  const [numbers, page] = [frame.subarray(0, 8), frame.subarray(FRAME_HEADER_BYTES)];
  const commits: LoggedCommit[] = [];
  let offsets = new Map<number, number>();
  let hasEnded = false;
  for (let at = HEADER_BYTES, frames = 1; at < size; at += frame.length, frames++) {
    if (frames % FRAMES_PER_TURN === 0) await nextTurn();
    if (fs.readSync(log, frame, 0, frame.length, at) < frame.length) break;
    const hasSalts = frame.compare(header, 16, 24, 8, 16) === 0;
    const pageCount = frame.readUInt32BE(4);
    hasEnded ||= !hasSalts || !sum.add(numbers).add(page).isAt(frame, 16);
    // A commit after a broken frame may be one that open connections still see.
    if (hasEnded && hasSalts && pageCount > 0) return undefined;
    if (hasEnded) continue;
    for (let done = 0; copy !== undefined && done < frame.length; ) {
      done += fs.writeSync(copy, frame, done, frame.length - done, at + done);
    }
    offsets.set(frame.readUInt32BE(0), at + FRAME_HEADER_BYTES);
    if (pageCount === 0) continue;
    commits.push({ offsets, pageCount });
    offsets = new Map();
  }
  return commits;
}

/**
 * The transactions in an open `-wal` file, oldest first. Their pages are also written to `copy`, at the same offsets.
 * Undefined if there is any doubt: the log is of an unknown kind, has a hole, or keeps being started afresh.
 */
export async function readCommits(log: number, pageSize: number, copy?: number): Promise<LoggedCommit[] | undefined> {
  for (let tries = 0; tries < TRIES; tries++) {
    const header = logHeaderOf(log);
    const commits = await scan(log, header, pageSize, copy);
    if (commits && logHeaderOf(log).equals(header)) return commits;
  }
  return undefined;
}
