// Where content is cut decides its id. A change to any number here stores every large file anew.
import { createHash } from 'node:crypto';
import { type ByteSource, WHOLE_BYTES } from './content.ts';

const MIN_PIECE_BYTES = 96 << 10;
export const MAX_PIECE_BYTES = 512 << 10;
/** Past the least size, a piece ends where the other 15 bits of the hash are zero: on average, 32 KB on. */
const UNTESTED_BITS = 17;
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
    const words = new DataView(bytes.buffer, bytes.byteOffset, end);
    // Four bytes a round take a third less time.
    for (let at = MIN_PIECE_BYTES, hash = -1; at + 4 <= end; at += 4) {
      const word = words.getInt32(at, true);
      hash = ((hash << 1) + (gear[word & 255] as number)) | 0;
      if (hash >>> UNTESTED_BITS === 0) return at + 1;
      hash = ((hash << 1) + (gear[(word >> 8) & 255] as number)) | 0;
      if (hash >>> UNTESTED_BITS === 0) return at + 2;
      hash = ((hash << 1) + (gear[(word >> 16) & 255] as number)) | 0;
      if (hash >>> UNTESTED_BITS === 0) return at + 3;
      hash = ((hash << 1) + (gear[word >>> 24] as number)) | 0;
      if (hash >>> UNTESTED_BITS === 0) return at + 4;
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

/** Copying into shared memory is several times faster where both sides lie alike within a word. */
const WORD_BYTES = 8;
/** A window that is full holds too much to stay whole. */
const WINDOW_BYTES = WHOLE_BYTES + WORD_BYTES;
const sharedWindow = (): Buffer => Buffer.from(new SharedArrayBuffer(WINDOW_BYTES));

/**
 * Hands content over in groups of pieces. Each group is valid until the next has been handled, so that another thread
 * can work on it meanwhile. Content of up to `WHOLE_BYTES` is returned instead. A secret `seed` keeps the sizes of
 * encrypted pieces from telling what is in them.
 */
export async function cutPieces(
  source: ByteSource,
  onPieces: (pieces: Buffer[]) => Promise<void>,
  seed: Uint8Array | string = 'clawback',
): Promise<Buffer | undefined> {
  let window: Buffer = Buffer.alloc(0);
  let spare: Buffer | undefined;
  // What is not yet handed over lies between these.
  let [start, end] = [0, 0];
  let cut: Cut | undefined;
  const moveTo = (next: Buffer): void => {
    const rest = window.subarray(start, end);
    start %= WORD_BYTES;
    end = start + rest.length;
    next.set(rest, start);
    window = next;
  };
  const handOver = (leaving: number): Promise<void> => {
    cut ??= cutByPages(window) ?? cutByContent(seed);
    const pieces: Buffer[] = [];
    while (end - start > leaving) {
      const size = cut(window.subarray(start, Math.min(end, start + MAX_PIECE_BYTES)));
      pieces.push(window.subarray(start, start + size));
      start += size;
    }
    return onPieces(pieces);
  };
  for await (const chunk of source) {
    for (let taken = 0; taken < chunk.length; ) {
      const part = chunk.subarray(taken, taken + WINDOW_BYTES - end);
      // Most content is small, and comes in one chunk.
      if (end + part.length > window.length) moveTo(Buffer.allocUnsafe(Math.min(WINDOW_BYTES, 2 * end + part.length)));
      window.set(part, end);
      end += part.length;
      taken += part.length;
      if (end < WINDOW_BYTES) continue;
      await handOver(MAX_PIECE_BYTES - 1);
      const handed = window;
      moveTo(spare ?? sharedWindow());
      spare = handed.buffer instanceof SharedArrayBuffer ? handed : undefined;
    }
  }
  if (!cut && end <= WHOLE_BYTES) return window.subarray(0, end);
  await handOver(0);
  return undefined;
}
