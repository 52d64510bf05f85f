import fs from 'node:fs';
import { isMissing } from '../errors/system-error.ts';

function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

export function readIfPresent(file: fs.PathLike): Buffer | undefined {
  // Most files that a hook asks for are absent, and an error costs ten times as much as a look.
  const isThere = (): unknown => fs.existsSync(file) || fs.statSync(file, { throwIfNoEntry: false });
  return unlessMissing(() => (isThere() ? fs.readFileSync(file) : undefined));
}

export function lstatIfPresent(file: fs.PathLike): fs.Stats | undefined {
  return unlessMissing(() => fs.lstatSync(file, { throwIfNoEntry: false }));
}

export function listIfPresent(folder: fs.PathLike): string[] {
  return unlessMissing(() => fs.readdirSync(folder)) ?? [];
}

/** For clawback's own files that can be rebuilt: one that is missing or cut short reads as absent. */
export function readJsonIfSound<T>(file: string): T | undefined {
  const bytes = readIfPresent(file);
  try {
    return bytes && (JSON.parse(bytes.toString()) as T);
  } catch {
    return undefined;
  }
}

const CHUNK_BYTES = 1 << 20;

/** Reads an open file to its end. Each chunk is valid only until the next one is asked for. */
export function* chunksOf(descriptor: number, expectedBytes: number): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, expectedBytes + 1));
  for (let position = 0; ; ) {
    const count = fs.readSync(descriptor, buffer, 0, buffer.length, position);
    if (count === 0) return;
    position += count;
    yield buffer.subarray(0, count);
  }
}
