import fs from 'node:fs';

/** A larger write makes Linux cache it in large blocks of memory, which took seven times as long in a virtual machine. */
const PIECE_BYTES = 64 << 10;

/** Writes all of `bytes` at the file's position. */
export function writeInPieces(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length; ) {
    done += fs.writeSync(descriptor, bytes, done, Math.min(PIECE_BYTES, bytes.length - done));
  }
}
