// Where content is cut decides its id. A change to any number here stores every large file anew.
import { createHash } from 'node:crypto';
import { type ByteSource, WHOLE_BYTES } from './content.ts';

const MIN_PIECE_BYTES = 96 << 10;
export const MAX_PIECE_BYTES = 512 << 10;
/** Past the least size, a piece ends where this many top bits of the hash are zero: on average, 32 KB on. */
const CUT_BITS = 15;
/** Rows change all over a database, so its pieces are smaller. */
const DATABASE_PIECE_BYTES = 32 << 10;
const DATABASE_MAGIC = Buffer.from('SQLite format 3\0');

/** How long the piece at the start of `bytes` is. They are `MAX_PIECE_BYTES` long, or else all that is left. */
type Cut = (bytes: Buffer) => number;

let zeros: Buffer | undefined;

export function isZeros(bytes: Buffer): boolean {
  zeros ??= Buffer.alloc(MAX_PIECE_BYTES);
  return bytes[0] === 0 && bytes.length <= zeros.length && bytes.compare(zeros, 0, bytes.length) === 0;
}

/** A gear hash, as in FastCDC. It knows only the last 32 bytes, so an insertion moves no cut that is far from it. */
function cutByContent(seed: Uint8Array | string): Cut {
  const table = createHash('shake256', { outputLength: 1024 }).update(seed).digest();
  const gear = Int32Array.from({ length: 256 }, (_, value) => table.readInt32LE(value * 4));
  return (bytes) => {
    const end = bytes.length;
    if (isZeros(bytes)) return end;
    for (let at = MIN_PIECE_BYTES, hash = -1; at < end; at++) {
      hash = ((hash << 1) + (gear[bytes[at] as number] as number)) | 0;
      if (hash >>> (32 - CUT_BITS) === 0) return at + 1;
    }
    return end;
  };
}

/** SQLite never moves a page, and the size of its pages is a power of two, up to 64 KB. */
function cutByPages(header: Buffer): Cut | undefined {
  if (!DATABASE_MAGIC.equals(header.subarray(0, DATABASE_MAGIC.length))) return undefined;
  const size = header.readUInt16BE(DATABASE_MAGIC.length) === 1 ? 64 << 10 : DATABASE_PIECE_BYTES;
  return (bytes) => Math.min(size, bytes.length);
}

/**
 * Hands content over in pieces, each valid until `onPiece` has settled. Content of up to `WHOLE_BYTES` is returned
 * instead. A secret `seed` keeps the sizes of encrypted pieces from telling what is in them.
 */
export async function cutPieces(
  source: ByteSource,
  onPiece: (piece: Buffer) => Promise<void>,
  seed: Uint8Array | string = 'clawback',
): Promise<Buffer | undefined> {
  let window = Buffer.alloc(0);
  let filled = 0;
  let cut: Cut | undefined;
  async function handOver(downTo: number): Promise<void> {
    cut ??= cutByPages(window) ?? cutByContent(seed);
    let start = 0;
    while (filled - start > downTo) {
      const end = start + cut(window.subarray(start, Math.min(filled, start + MAX_PIECE_BYTES)));
      await onPiece(window.subarray(start, end));
      start = end;
    }
    window.copyWithin(0, start, filled);
    filled -= start;
  }
  for await (const chunk of source) {
    for (let taken = 0; taken < chunk.length; ) {
      const part = chunk.subarray(taken, taken + WHOLE_BYTES + 1 - filled);
      // Most content is small, and comes in one chunk.
      if (filled + part.length > window.length) {
        const larger = Buffer.allocUnsafe(Math.min(WHOLE_BYTES + 1, 2 * filled + part.length));
        window.copy(larger, 0, 0, filled);
        window = larger;
      }
      window.set(part, filled);
      filled += part.length;
      taken += part.length;
      if (filled > WHOLE_BYTES) await handOver(MAX_PIECE_BYTES - 1);
    }
  }
  if (!cut) return window.subarray(0, filled);
  await handOver(0);
  return undefined;
}
