import { createHash } from 'node:crypto';

/** A short name for a text, to tell later whether it is still the same. */
export function digestOf(text: string): string {
  return createHash('sha1').update(text).digest('base64url').slice(0, 20);
}
