import { createHash } from 'node:crypto';
import type { SecretSpan } from './rules.ts';
import { MIN_VALUE_LENGTH, type SecretValue, spellingsOf } from './secret-values.ts';

/** Enough to recognise a value by, without holding it. */
export interface Fingerprint {
  /** A short hash of its first characters, which says where in a text the digest is worth computing. */
  start: number;
  length: number;
  digest: string;
  certain: boolean;
  /** The secret file that it stood in, relative to the project. */
  file: string;
}

export interface KnownSpan extends SecretSpan {
  file: string;
}

const BASE = 257;
const OLDEST_WEIGHT = Array.from({ length: MIN_VALUE_LENGTH }).reduce<number>((power) => Math.imul(power, BASE), 1);
const shorten = (hash: number): number => Math.imul(hash, 0x9e3779b1) >>> 12;
const LETTER = /[A-Za-z]/;

/** Finds known values in a text in one pass, however many there are (Rabin-Karp). */
export class ValueIndex {
  readonly salt: string;
  readonly #byDigest = new Map<string, Fingerprint[]>();
  readonly #lengths = new Map<number, Set<number>>();

  constructor(salt: string, fingerprints: Fingerprint[] = []) {
    this.salt = salt;
    for (const fingerprint of fingerprints) this.#insert(fingerprint);
  }

  get fingerprints(): Fingerprint[] {
    return [...this.#byDigest.values()].flat();
  }

  /** Whether the value was new. */
  add({ value, certain }: SecretValue, file: string): boolean {
    const added = [...spellingsOf(value)].map((text) => {
      let hash = 0;
      for (let at = 0; at < MIN_VALUE_LENGTH; at++) hash = (Math.imul(hash, BASE) + text.charCodeAt(at)) | 0;
      const fingerprint = { start: shorten(hash), length: text.length, digest: this.#digest(text), certain, file };
      return text.length >= MIN_VALUE_LENGTH && this.#insert(fingerprint);
    });
    return added.includes(true);
  }

  find(text: string): KnownSpan[] {
    const spans: KnownSpan[] = [];
    if (this.#lengths.size === 0) return spans;
    for (let at = 0, hash = 0; at < text.length; at++) {
      const start = at + 1 - MIN_VALUE_LENGTH;
      const leaving = start > 0 ? Math.imul(text.charCodeAt(start - 1), OLDEST_WEIGHT) : 0;
      hash = (Math.imul(hash, BASE) + text.charCodeAt(at) - leaving) | 0;
      const lengths = start >= 0 && this.#lengths.get(shorten(hash));
      if (lengths) for (const length of lengths) spans.push(...this.#spansAt(text, start, start + length));
    }
    return spans;
  }

  #spansAt(text: string, start: number, end: number): KnownSpan[] {
    const value = text.slice(start, end);
    // A password that is a plain word is not looked for inside longer words.
    if (/^[A-Za-z]{1,11}$/.test(value) && LETTER.test(text.charAt(start - 1) + text.charAt(end))) return [];
    const found = end <= text.length ? this.#byDigest.get(this.#digest(value)) : undefined;
    return (found ?? []).map(({ certain, file }) => ({ rule: 'known-value', start, end, certain, file }));
  }

  #insert(fingerprint: Fingerprint): boolean {
    const { digest, start, length, file } = fingerprint;
    const same = this.#byDigest.get(digest) ?? [];
    if (same.some((other) => other.file === file)) return false;
    this.#byDigest.set(digest, [...same, fingerprint]);
    this.#lengths.set(start, (this.#lengths.get(start) ?? new Set<number>()).add(length));
    return true;
  }

  #digest(value: string): string {
    return createHash('sha256').update(this.salt).update(value).digest('base64').slice(0, 11);
  }
}
