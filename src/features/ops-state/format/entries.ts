import { createHash } from 'node:crypto';
import { ancestorsOf, fromRaw, type RawPath, toRaw } from '../../../platform/text/raw-path.ts';
import type { Entry } from '../../../store/entry.ts';
import type { Place } from '../../../store/manifest.ts';
import type { Snapshot } from '../../../store/snapshot.ts';

/**
 * `skipped` was there and could not be taken. `absent` is only in the checkpoint before a restore: it was not there,
 * and the restore was about to create it.
 */
export type EntryKind = 'file' | 'database' | 'dir' | 'symlink' | 'skipped' | 'absent';

/** One path of a checkpoint. */
export interface StateEntry {
  kind: EntryKind;
  /** Absolute. */
  path: RawPath;
  mode: number;
  size: number;
  modifiedMs: number;
  /** What the store calls its content, or else a SHA-256. For sealed content it is keyed, and starts with `sealed:`. */
  digest: string;
  /** A symlink's target, why an entry was skipped, or the kind that an absent one was about to become. */
  detail: RawPath;
  /** As the store has it. For an absent one, what the restore made. */
  stored?: Entry;
}

/** What a checkpoint holds, whatever its format. */
export interface Contents {
  /** From format 3 on. Beside the entries, it has the databases on servers. */
  snapshot?: Snapshot;
  entries: StateEntry[];
  /** The checksum that `manifests/ID.sha256` records, which has been checked. */
  checksum: string;
  /** The rules that it was taken under. */
  places: Place[];
  /** An entry's bytes. A `damaged` error, which can come after the last, says that they are not what was recorded. */
  read(entry: StateEntry): AsyncIterable<Buffer>;
}

/** Why a path is skipped by policy, and not through a failure. */
export const SPECIAL = 'a socket, a pipe or a device';
export const SEALED = 'sealed:';
export const isSealed = (digest: string): boolean => digest.startsWith(SEALED);
export const hasContent = ({ kind }: StateEntry): boolean => kind === 'file' || kind === 'database';
export const sha256 = (text: string | Buffer): string => createHash('sha256').update(text).digest('hex');
export const totalSize = (entries: StateEntry[]): number => entries.reduce((sum, { size }) => sum + size, 0);

export function entryOf(kind: EntryKind, path: RawPath, facts: Partial<StateEntry> = {}): StateEntry {
  return { mode: 0, size: 0, modifiedMs: 0, digest: '', detail: '', ...facts, kind, path };
}

/** A folder comes before what it holds, and a database before its journals. */
export const byPath = (a: { path: RawPath }, b: { path: RawPath }): number =>
  a.path < b.path ? -1 : +(a.path > b.path);

const hexEscape = (byte: string): string => `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;

/** Any name as one field of a line of UTF-8. */
export const escapeField = (raw: RawPath): string => fromRaw(raw.replace(/[^ -[\]-~\x80-\xff]/g, hexEscape));

export const unescapeField = (text: string): RawPath =>
  toRaw(text).replace(/\\x([0-9a-f]{2})/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));

const HEADER = 'kind\tmode\tsize\tmodified_ms\tsha256\tpath\tdetail';
const LINE = /^(file|database|dir|symlink|skipped|absent)\t([0-7]+)\t(\d+)\t(-?\d+)\t([\w:-]+)\t([^\t]+)(?:\t(.*))?$/s;

export function formatEntries(entries: StateEntry[]): string {
  const lines = entries.map(({ kind, mode, size, modifiedMs, digest, path, detail }) => {
    const fields = [kind, mode.toString(8), size, modifiedMs, digest || '-', escapeField(path)];
    return [...fields, ...(detail ? [escapeField(detail)] : [])].join('\t');
  });
  return `${[HEADER, ...lines].join('\n')}\n`;
}

/** Undefined if any line is not an entry. */
export function parseEntries(text: string): StateEntry[] | undefined {
  const entries: StateEntry[] = [];
  for (const line of text.split('\n').slice(1, -1)) {
    const [, kind, mode = '', size, modifiedMs, digest, path = '', detail = ''] = LINE.exec(line) ?? [];
    if (!kind) return undefined;
    const numbers = { mode: Number.parseInt(mode, 8), size: Number(size), modifiedMs: Number(modifiedMs) };
    const texts = { digest: digest === '-' ? '' : digest, detail: unescapeField(detail) };
    entries.push(entryOf(kind as EntryKind, unescapeField(path), { ...numbers, ...texts }));
  }
  return entries;
}

export const skippedOf = (entries: StateEntry[]): { path: string; reason: string }[] =>
  entries.filter(({ kind }) => kind === 'skipped').map(({ path, detail }) => ({ path: fromRaw(path), reason: detail }));

export const unreadable = (path: RawPath, cause: string | undefined): StateEntry =>
  entryOf('skipped', path, { detail: `it cannot be read (${cause})` });

/** The paths that lie within no other. */
export function outermost(paths: RawPath[]): RawPath[] {
  const all = new Set(paths);
  return [...all].filter((path) => !ancestorsOf(path).some((folder) => all.has(folder)));
}
