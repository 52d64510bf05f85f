import fs from 'node:fs';
import path from 'node:path';
import { isBinary } from '../../../platform/text/text-file.ts';
import { isSecretPath } from '../../../secrets/secret-names.ts';
import { hasDatabaseHeader } from '../../../sources/sqlite/database-file.ts';

export const MARKER = '.clawback-ops-state';
export const TRACKED_FOLDERS = ['manifests', 'indexes', 'restores'];
export const PAYLOAD_FOLDERS = ['snapshots', 'restore-staging', 'backups'];
const TRACKED_FILES = [MARKER, '.gitignore', 'README.md', 'hooks/README.md'];

export const isOpsState = (folder: string): boolean => fs.existsSync(path.join(folder, MARKER));

const BY_NAME: [pattern: RegExp, what: string][] = [
  [/\.(tar|t?gz|zip|t?bz2?|t?xz|t?zst|7z|rar|lz4)$/i, 'an archive'],
  [/\.(db3?|sqlite3?|duckdb|rdb)(-(wal|shm|journal)|\.(.+\.)?bak)?$/i, 'a database'],
  [/\.log(\.[\d-]+)?$/i, 'a log'],
  [/\.(jsonl|ndjson)(\.|$)/i, 'a session export'],
  [/^\.env([._-]|$)/i, 'a file that holds secrets'],
];

/** Why a path may not be committed in ops-state, if it may not. */
export function objectionToPath(file: string): string | undefined {
  if (TRACKED_FILES.includes(file)) return undefined;
  const [top = '', ...rest] = file.split('/');
  if (PAYLOAD_FOLDERS.includes(top)) return 'a raw snapshot';
  const named = BY_NAME.find(([pattern]) => pattern.test(path.basename(file)))?.[1];
  if (named) return named;
  if (isSecretPath(file)) return 'a file that holds secrets';
  return TRACKED_FOLDERS.includes(top) && rest.length > 0 ? undefined : 'not a manifest, an index or a restore note';
}

/** In hex: gzip, zip, xz, zstd and 7z. */
const COMPRESSED = /^(?:1f8b|504b0304|fd377a585a|28b52ffd|377abcaf)/;
const TAR_OR_BZIP2 = /^(?:.{257}ustar|BZh\d1AY)/s;
const JSON_LINES = /^(?:\xef\xbb\xbf)?\{ ?"[^\n]*(?:\}\r?\n\{ ?"|"(?:role|session_?id)" ?:)/i;

/** The same for a file's first bytes, whatever its name. All that belongs in ops-state is text. */
export function objectionToContent(firstBytes: Buffer): string | undefined {
  if (hasDatabaseHeader(firstBytes)) return 'a database';
  const start = firstBytes.toString('latin1');
  if (COMPRESSED.test(firstBytes.toString('hex', 0, 8)) || TAR_OR_BZIP2.test(start)) return 'an archive';
  if (JSON_LINES.test(start)) return 'a session export';
  return isBinary(firstBytes) ? 'binary data' : undefined;
}
