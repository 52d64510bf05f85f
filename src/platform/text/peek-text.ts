import fs from 'node:fs';
import { decodeTextFile } from './text-file.ts';

/**
 * The text of a file that is only a clue, up to `mostBytes` of it. Undefined for whatever cannot be read at once: a
 * missing file, a folder, or a pipe such as password managers put in place of `.env`.
 */
export function peekText(file: string, mostBytes = 1 << 18): { text: string; whole: boolean } | undefined {
  try {
    const stat = fs.statSync(file, { throwIfNoEntry: false });
    if (!stat?.isFile()) return undefined;
    const bytes = Buffer.allocUnsafe(Math.min(stat.size, mostBytes));
    const descriptor = fs.openSync(file, 'r');
    try {
      const count = fs.readSync(descriptor, bytes, 0, bytes.length, 0);
      return { text: decodeTextFile(bytes.subarray(0, count)).text, whole: stat.size <= mostBytes };
    } finally {
      fs.closeSync(descriptor);
    }
  } catch {
    return undefined;
  }
}
