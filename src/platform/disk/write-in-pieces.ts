import fs from 'node:fs';

/** A larger write makes Linux cache it in large blocks of memory, which took seven times as long in a virtual machine. */
const PIECE_BYTES = 64 << 10;

/** Writes all of `bytes` at `position`, or else at the file's own. */
export function writeInPieces(descriptor: number, bytes: Uint8Array, position?: number): void {
  for (let done = 0; done < bytes.length; ) {
    const length = Math.min(PIECE_BYTES, bytes.length - done);
    done += fs.writeSync(descriptor, bytes, done, length, position === undefined ? null : position + done);
  }
}
