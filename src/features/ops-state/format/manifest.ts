import fs from 'node:fs';
import path from 'node:path';
import { listIfPresent } from '../../../platform/disk/read.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { fromRaw, type RawPath, toRaw } from '../../../platform/text/raw-path.ts';
import { decodeTextFile } from '../../../platform/text/text-file.ts';
import type { OpsState } from '../repository/ops-state.ts';
import type { StateEntry } from './entries.ts';
import { escapeField, parseEntries, sha256, unescapeField } from './entries.ts';
import { fileOf, relativeFileOf } from './places.ts';

/** Format 1 is the shell scripts' tar archive, and has no `format` line. */
export const STATE_FORMAT = 3;
const MAX_RECORD_BYTES = 400 << 20;

/** A path that was named. `stored` is its name in an archive, and from format 2 on, a file's checksum or `-`. */
export interface ManifestItem {
  type: string;
  path: RawPath;
  stored: string;
}

export interface StateManifest {
  id: string;
  format: number;
  createdAt: string;
  name: string;
  mode: 'snapshot' | 'manifest-only';
  items: ManifestItem[];
  /** Every `key=value` line. */
  fields: Record<string, string>;
}

export function damaged(id: string, problem: string, details?: string[]): ClawbackError {
  const hint = 'Choose another from `clawback state list`; `clawback state verify` says which are sound.';
  return new ClawbackError('damaged', `The checkpoint ${id} is damaged: ${problem}`, { details, hint });
}

export function escapeError(id: string, name: RawPath, how: string): ClawbackError {
  return new ClawbackError('refused', `The checkpoint ${id} is refused: ${fromRaw(name)} ${how}`, {
    hint: 'clawback did not write it that way. Choose another from `clawback state list`.',
  });
}

/** One of a checkpoint's text files, which git or an editor may have given other line ends. */
export function readRecord(ops: OpsState, id: string, part: 'manifest' | 'sha256' | 'files' | 'chunks'): string {
  const stat = fs.statSync(fileOf(ops, id, part), { throwIfNoEntry: false });
  if (!stat?.isFile()) throw damaged(id, `${relativeFileOf(id, part)} is missing`);
  if (stat.size > MAX_RECORD_BYTES) throw damaged(id, `${relativeFileOf(id, part)} is too large`);
  return decodeTextFile(fs.readFileSync(fileOf(ops, id, part))).text;
}

export function recordedChecksum(ops: OpsState, id: string): string {
  return /\w*/.exec(readRecord(ops, id, 'sha256').trim().toLowerCase())?.[0] ?? '';
}

export function formatFields(fields: Record<string, string | number | undefined>): string {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined);
  return given.map(([key, value]) => `${key}=${value}\n`).join('');
}

export function formatManifest(fields: Parameters<typeof formatFields>[0], items: ManifestItem[]): string {
  const lines = items.map(({ type, path, stored }) => `${type}\t${escapeField(path)}\t${stored}\n`);
  return `${formatFields(fields)}---\n${lines.join('')}`;
}

function parseItem(id: string, format: number, line: string): ManifestItem {
  const [, type, name = '', stored = ''] = /^(\w+)\t(.+)\t(\S+)\s*$/s.exec(line) ?? [];
  if (!type) throw damaged(id, 'its manifest has a line that is not an item');
  return { type, path: format === 1 ? toRaw(name) : unescapeField(name), stored };
}

export const readManifest = (ops: OpsState, id: string): StateManifest =>
  parseManifest(id, readRecord(ops, id, 'manifest'));

export function parseManifest(id: string, text: string): StateManifest {
  const lines = text.split('\n');
  const divider = lines.findIndex((line) => line.trim() === '---');
  const pairs = lines.slice(0, divider).map((line) => /^(\w+)=(.*)$/s.exec(line) ?? []);
  const fields: Record<string, string> = Object.fromEntries(pairs.map(([, key, value = '']) => [key, value.trim()]));
  const format = Number(fields.format ?? 1);
  if (format > STATE_FORMAT) {
    throw new ClawbackError('refused', `The checkpoint ${id} has format ${format}, which this clawback cannot read`, {
      hint: 'Upgrade clawback.',
    });
  }
  const { mode, created_at: createdAt = '', name = '' } = fields;
  if (divider < 0 || !(format >= 1) || (mode !== 'snapshot' && mode !== 'manifest-only')) {
    throw damaged(id, 'its manifest cannot be read');
  }
  const itemLines = lines.slice(divider + 1).filter((line) => line.trim());
  const items = itemLines.map((line) => parseItem(id, format, line));
  if (Number(fields.item_count) !== items.length) {
    throw damaged(id, `its manifest lists ${items.length} of ${fields.item_count ?? 'its'} items`);
  }
  return { id, format, createdAt, name, mode, items, fields };
}

export function checkpointIds({ dir }: OpsState): string[] {
  const names = listIfPresent(path.join(dir, 'manifests')).filter((name) => /^[^.].*\.manifest$/.test(name));
  return names.map((name) => path.basename(name, '.manifest')).sort();
}

/** Oldest first. `unreadable` hears of those that are left out. */
export function readManifests(ops: OpsState, unreadable: (error: ClawbackError) => void = () => {}): StateManifest[] {
  const manifests = checkpointIds(ops).flatMap((id) => {
    try {
      return [readManifest(ops, id)];
    } catch (error) {
      if (!(error instanceof ClawbackError)) throw error;
      unreadable(error);
      return [];
    }
  });
  return manifests.sort(byAge);
}

const timeOf = ({ createdAt }: StateManifest): number => Date.parse(createdAt) || 0;
export const byAge = (a: StateManifest, b: StateManifest): number => timeOf(a) - timeOf(b);

/** The list of files, checked against its manifest. */
export function readListing(ops: OpsState, { id, fields }: StateManifest): StateEntry[] {
  const listing = readRecord(ops, id, 'files');
  const entries = sha256(listing) === fields.files_sha256 ? parseEntries(listing) : undefined;
  if (!entries) throw damaged(id, 'checksum mismatch in its list of files');
  return entries;
}
