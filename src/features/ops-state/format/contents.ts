import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { ancestorsOf } from '../../../platform/text/raw-path.ts';
import { sealKeyFile } from '../../../secrets/seal.ts';
import type { OpsState } from '../repository/ops-state.ts';
import { CHUNK_NAME, type ChunkStore } from './chunk-store.ts';
import { type Contents, isSealed, parseEntries, type StateEntry, sha256 } from './entries.ts';
import { damaged, escapeError, readRecord, recordedChecksum, type StateManifest } from './manifest.ts';

/** The chunks of each content, by its digest. */
export type Recipes = Map<string, string[]>;

export const formatRecipes = (recipes: Recipes): string =>
  [...recipes].map(([digest, names]) => `${[digest, ...names].join(' ')}\n`).join('');

export function parseRecipes(text: string): Recipes {
  const lines = text.split('\n').map((line) => line.split(' ').filter((name) => CHUNK_NAME.test(name)));
  return new Map(lines.flatMap(([digest, ...names]) => (digest ? [[digest, names]] : [])));
}

export function readRecipes(ops: OpsState, id: string): Recipes {
  const text = readRecord(ops, id, 'chunks');
  if (sha256(text) !== recordedChecksum(ops, id)) throw damaged(id, 'checksum mismatch in its list of chunks');
  return parseRecipes(text);
}

/** No entry may lie outside the items, or below another that is not a folder. */
function refuseEscapes({ id, items }: StateManifest, entries: StateEntry[]): void {
  for (const { path: name } of [...items, ...entries]) {
    const isPlain = name !== '/' && !name.includes('\0') && path.resolve('/', name) === name;
    if (!isPlain) throw escapeError(id, name, 'is not a plain absolute path');
  }
  const roots = new Set(items.map((item) => item.path));
  const leaves = new Set(entries.filter(({ kind }) => !/^(dir|absent|skipped)$/.test(kind)).map((entry) => entry.path));
  for (const { path: name } of entries) {
    const above = ancestorsOf(name);
    const isHeld = roots.has(name) || above.some((folder) => roots.has(folder));
    const leaf = above.find((folder) => leaves.has(folder));
    if (!isHeld || leaf) throw escapeError(id, name, 'leads out of its folder');
  }
}

async function refuseOtherKey({ context }: OpsState, { id, fields }: StateManifest, chunks: ChunkStore): Promise<void> {
  const file = sealKeyFile(context.home);
  if (!fields.sealed_with || (fs.existsSync(file) && fields.sealed_with === (await chunks.keyId()))) return;
  throw new ClawbackError('refused', `The checkpoint ${id} was sealed under a key that is not in ${file}`, {
    hint: 'Set CLAWBACK_HOME to the folder that holds that key, or put the key back.',
  });
}

async function openChunked(ops: OpsState, manifest: StateManifest, chunks: ChunkStore): Promise<Contents> {
  const { id, mode, fields } = manifest;
  const listing = readRecord(ops, id, 'files');
  const entries = sha256(listing) === fields.files_sha256 ? parseEntries(listing) : undefined;
  if (!entries) throw damaged(id, 'checksum mismatch in its list of files');
  await refuseOtherKey(ops, manifest, chunks);
  const recipes: Recipes = mode === 'snapshot' ? readRecipes(ops, id) : new Map();
  const stream: Contents['stream'] = ({ digest }, onBytes) =>
    chunks.withBuffer(async (buffer) => {
      const whole = createHash('sha256');
      for (const name of recipes.get(digest) ?? []) {
        const bytes = await chunks.read(name, buffer);
        if (!bytes) return false;
        whole.update(bytes);
        onBytes(bytes);
      }
      return (await chunks.digestOf(whole.digest(), isSealed(digest))) === digest;
    });
  return { entries, checksum: recordedChecksum(ops, id), stream };
}

/** Reads and checks a checkpoint's records. The caller holds the lock, until whose release they can be used. */
export async function openContents(ops: OpsState, manifest: StateManifest, chunks: ChunkStore): Promise<Contents> {
  const open = manifest.format === 1 ? (await import('./archive.ts')).openArchive : openChunked;
  const contents = await open(ops, manifest, chunks);
  refuseEscapes(manifest, contents.entries);
  return contents;
}
