import fs from 'node:fs';
import { writeInPieces } from './write-in-pieces.ts';

const BLOCK_BYTES = 4096;
const EMPTY_BLOCK = Buffer.alloc(BLOCK_BYTES);

/** Fills a new file from its start, and leaves a hole for each block of zeros. */
export class SparseWriter {
  readonly #descriptor: number;
  #size = 0;
  #writtenTo = 0;

  constructor(descriptor: number) {
    this.#descriptor = descriptor;
  }

  write(bytes: Buffer): void {
    let unwritten = 0;
    const writeUpTo = (end: number): void => {
      if (end === unwritten) return;
      writeInPieces(this.#descriptor, bytes.subarray(unwritten, end), this.#size + unwritten);
      this.#writtenTo = this.#size + end;
    };
    for (let at = 0, end = 0; at < bytes.length; at = end) {
      end = Math.min(bytes.length, at + BLOCK_BYTES - ((this.#size + at) % BLOCK_BYTES));
      if (bytes[at] !== 0 || bytes.compare(EMPTY_BLOCK, 0, end - at, at, end) !== 0) continue;
      writeUpTo(at);
      unwritten = end;
    }
    writeUpTo(bytes.length);
    this.#size += bytes.length;
  }

  end(): void {
    if (this.#writtenTo < this.#size) fs.ftruncateSync(this.#descriptor, this.#size);
  }
}
