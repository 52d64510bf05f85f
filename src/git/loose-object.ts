import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { inflateSync } from 'node:zlib';
import type { ObjectType } from './object-format.ts';

export const loosePath = (objectsDir: string, id: string): string => `${objectsDir}/${id.slice(0, 2)}/${id.slice(2)}`;

/** Larger objects are left to git, which streams them. */
export const IN_MEMORY_BYTES = 8 << 20;

type Decoded = { type: ObjectType; bytes: Buffer } | 'damaged' | 'large';

/** What a loose object's file holds, if that is what its id says. */
export function decodeLoose(compressed: Buffer, id: string): Decoded {
  let whole: Buffer;
  try {
    whole = inflateSync(compressed, { maxOutputLength: IN_MEMORY_BYTES });
  } catch (error) {
    return error instanceof RangeError ? 'large' : 'damaged';
  }
  const hash = createHash(id.length === 40 ? 'sha1' : 'sha256').update(whole);
  if (hash.digest('hex') !== id) return 'damaged';
  return {
    type: whole.toString('latin1', 0, whole.indexOf(' ')) as ObjectType,
    bytes: whole.subarray(whole.indexOf(0) + 1),
  };
}

export function readLoose(file: string, id: string): Decoded {
  return fs.statSync(file).size < IN_MEMORY_BYTES ? decodeLoose(fs.readFileSync(file), id) : 'large';
}
