import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../platform/disk/durable.ts';
import { fromCheckedJson, toCheckedJson } from '../platform/text/checked-json.ts';
import { decodeTextFile } from '../platform/text/text-file.ts';
import { isEncryptedFile } from './encrypted.ts';
import { findSecretFiles } from './find-secret-files.ts';
import { isSecretPath, isTestPath } from './secret-names.ts';
import { valuesToKnow } from './secret-values.ts';
import { type Fingerprint, type KnownSpan, ValueIndex } from './value-index.ts';

interface Saved {
  /** The project's path at the first save, on which two processes agree without a lock. */
  salt: string;
  /** Each secret file, with its size and times when it was last read. */
  files: [file: string, stamp: string][];
  fingerprints: Fingerprint[];
}

const MAX_FILE_BYTES = 1 << 20;
const KEPT_PER_FILE = 2000;
const SEARCHED_FOLDERS = 1000;
/** How many secret files are looked at before each use. A snapshot looks at all of them. */
const WATCHED_FILES = 32;
/** A file can be written twice within one tick of the disk's clock, so a stamp this young proves nothing. */
const SETTLE_MS = 20;

/** Masking must go on whatever is wrong with one file. */
function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const statOf = (file: string): fs.Stats | undefined => attempt(() => fs.statSync(file, { throwIfNoEntry: false }));
const stampOf = ({ ino, size, ctimeMs }: fs.Stats): string =>
  Math.abs(Date.now() - ctimeMs) < SETTLE_MS ? '' : `${ino} ${size} ${ctimeMs}`;

/** A token that is renewed every hour would otherwise slow each start a little more. */
function newest(fingerprints: Fingerprint[]): Fingerprint[] {
  const counts = new Map<string, number>();
  const hasRoom = ({ file }: Fingerprint): boolean => {
    counts.set(file, (counts.get(file) ?? 0) + 1);
    return (counts.get(file) ?? 0) <= KEPT_PER_FILE;
  };
  return fingerprints.toReversed().filter(hasRoom).reverse();
}

/**
 * The values that stand in a project's secret files, or did at any snapshot. Only their fingerprints are kept, in
 * `savedIn`. Nothing is read before the first use.
 */
export class KnownSecrets {
  readonly #root: string;
  readonly #savedIn: string | undefined;
  #loaded: ValueIndex | undefined;
  #files = new Map<string, string>();
  readonly #sizes = new Map<string, number>();
  #rootStamp = '';
  #isFresh = false;
  #isSaved = false;

  constructor(root: string, savedIn?: string) {
    this.#root = root;
    this.#savedIn = savedIn;
  }

  find(text: string): KnownSpan[] {
    if (!this.#isFresh) {
      this.#refresh(WATCHED_FILES);
      // Texts that are masked in one go share one look at the disk.
      this.#isFresh = true;
      queueMicrotask(() => {
        this.#isFresh = false;
      });
    }
    return this.#index().find(text);
  }

  /** Takes note of a secret file, which is read at the next use. */
  watch(file: string): void {
    this.#index();
    if (!this.#files.has(file)) this.#files.set(file, '');
  }

  /** Looks below the top folder too, for secret files that no snapshot has met yet. */
  search(): void {
    if (this.#loaded || this.#load())
      for (const file of findSecretFiles(this.#root, SEARCHED_FOLDERS)) this.watch(file);
    this.#refresh(Infinity);
  }

  /** Learns the values in the bytes of a secret file, such as an earlier version of one. */
  learn(file: string, bytes: Buffer): void {
    // Projects keep hundreds of keys for their tests, and the rules know a key by its shape.
    const isTestKey = isTestPath(file) && bytes.includes('-----BEGIN ');
    if (bytes.length > MAX_FILE_BYTES || isTestKey || isEncryptedFile(bytes)) return;
    const { text } = decodeTextFile(bytes);
    if (text.includes('\0')) return;
    for (const value of valuesToKnow(file, text)) if (this.#index().add(value, file)) this.#isSaved = false;
  }

  /** The secret files that hold exactly these bytes now. */
  filesEqualTo(bytes: Buffer): string[] {
    this.#index();
    const isEqual = (file: string): boolean =>
      this.#sizes.get(file) === bytes.length &&
      isSecretPath(file) &&
      attempt(() => fs.readFileSync(path.join(this.#root, file)).equals(bytes)) === true;
    return [...this.#files.keys()].filter(isEqual);
  }

  /** Keeps what the secret files hold now, so that it is still known once they change. The caller holds the lock. */
  async save(): Promise<void> {
    this.#refresh(Infinity);
    if (this.#isSaved || !this.#savedIn) return;
    const { salt, fingerprints } = this.#index();
    // Another process may have saved since this one loaded.
    const other = this.#readSaved();
    const merged = new ValueIndex(salt, [...(other?.salt === salt ? other.fingerprints : []), ...fingerprints]);
    const saved: Saved = { salt, files: [...this.#files], fingerprints: newest(merged.fingerprints) };
    await writeAtomically(this.#savedIn, toCheckedJson(saved), { mode: 0o600 });
    this.#loaded = merged;
    this.#isSaved = true;
  }

  #readSaved(): Saved | undefined {
    const file = this.#savedIn;
    return file ? attempt(() => fromCheckedJson<Saved>(fs.readFileSync(file, 'utf8'))) : undefined;
  }

  /** Whether anything had been saved. If not, the project is searched. */
  #load(): boolean {
    const saved = this.#readSaved();
    this.#isSaved = saved !== undefined;
    this.#files = new Map(saved?.files ?? findSecretFiles(this.#root, SEARCHED_FOLDERS).map((file) => [file, '']));
    this.#loaded = new ValueIndex(saved?.salt ?? this.#root, saved?.fingerprints);
    return this.#isSaved;
  }

  #index(): ValueIndex {
    if (!this.#loaded) this.#load();
    return this.#loaded as ValueIndex;
  }

  #refresh(maxFiles: number): void {
    this.#index();
    const root = statOf(this.#root);
    const rootStamp = root ? stampOf(root) : '';
    if (!rootStamp || rootStamp !== this.#rootStamp)
      for (const file of findSecretFiles(this.#root, 1)) this.watch(file);
    this.#rootStamp = rootStamp;
    let left = maxFiles;
    for (const [file, known] of this.#files) {
      if (left-- <= 0 && known && file.includes('/')) continue;
      const located = path.join(this.#root, file);
      const stat = statOf(located);
      if (stat?.isFile()) this.#sizes.set(file, stat.size);
      else this.#files.delete(file);
      if (!stat?.isFile() || stat.size > MAX_FILE_BYTES || (known && known === stampOf(stat))) continue;
      this.#files.set(file, stampOf(stat));
      this.#isSaved &&= known === stampOf(stat);
      this.learn(file, attempt(() => fs.readFileSync(located)) ?? Buffer.alloc(0));
    }
  }
}
