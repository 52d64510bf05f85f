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

function cutWindow(window: Buffer, cut: Cut, leaving: number): Buffer[] {
  const pieces: Buffer[] = [];
  for (let start = 0; window.length - start > leaving; ) {
    const end = start + cut(window.subarray(start, start + MAX_PIECE_BYTES));
    pieces.push(window.subarray(start, end));
    start = end;
  }
  return pieces;
}

/** A window that is full holds too much to stay whole. */
const WINDOW_BYTES = WHOLE_BYTES + 1;
const sharedWindow = (): Buffer => Buffer.from(new SharedArrayBuffer(WINDOW_BYTES));

/** With shared memory, `set` and `copy` can go byte by byte. */
function put(bytes: Uint8Array, window: Buffer, at: number): number {
  if (bytes.length > 0) window.fill(bytes, at, at + bytes.length);
  return bytes.length;
}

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
  let filled = 0;
  let cut: Cut | undefined;
  const moveTo = (next: Buffer, from: number): void => {
    filled = put(window.subarray(from, filled), next, 0);
    window = next;
  };
  for await (const chunk of source) {
    for (let taken = 0; taken < chunk.length; ) {
      const part = chunk.subarray(taken, taken + WINDOW_BYTES - filled);
      // Most content is small, and comes in one chunk.
      if (filled + part.length > window.length)
        moveTo(Buffer.allocUnsafe(Math.min(WINDOW_BYTES, 2 * filled + part.length)), 0);
      filled += put(part, window, filled);
      taken += part.length;
      if (filled < WINDOW_BYTES) continue;
      cut ??= cutByPages(window) ?? cutByContent(seed);
      const pieces = cutWindow(window, cut, MAX_PIECE_BYTES - 1);
      await onPieces(pieces);
      const handed = window;
      moveTo(
        spare ?? sharedWindow(),
        pieces.reduce((sum, { length }) => sum + length, 0),
      );
      spare = handed.buffer instanceof SharedArrayBuffer ? handed : undefined;
    }
  }
  if (!cut) return window.subarray(0, filled);
  await onPieces(cutWindow(window.subarray(0, filled), cut, 0));
  return undefined;
}
