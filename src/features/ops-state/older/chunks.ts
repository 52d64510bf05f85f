import { createHash } from 'node:crypto';
import path from 'node:path';
import { listIfPresent, readIfPresent } from '../../../platform/disk/read.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { openSealer } from '../../../secrets/seal.ts';
import { checksumFrom } from '../format/checksum.ts';
import type { Contents } from '../format/entries.ts';
import { isSealed, sha256 } from '../format/entries.ts';
import { damaged, readManifests, readRecord, recordedChecksum } from '../format/manifest.ts';
import { hasManifest } from '../format/places.ts';
import type { OpsState } from '../repository/ops-state.ts';

const CHUNK_NAME = /^(sealed:)?[0-9a-f]{64}$/;

const chunkFolder = ({ dir }: OpsState): string => path.join(dir, 'snapshots/chunks');

function chunkFile(ops: OpsState, name: string): string {
  const hex = name.slice(-64);
  return path.join(chunkFolder(ops), hex.slice(0, 1), isSealed(name) ? `${hex}.sealed` : hex);
}

/** The chunks of each content, by its checksum. */
export function parseRecipes(text: string): Map<string, string[]> {
  const lines = text.split('\n').map((line) => line.split(' ').filter((name) => CHUNK_NAME.test(name)));
  return new Map(lines.flatMap(([digest, ...names]) => (digest ? [[digest, names]] : [])));
}

function readRecipes(ops: OpsState, id: string): Map<string, string[]> {
  const text = readRecord(ops, id, 'chunks');
  if (sha256(text) !== recordedChecksum(ops, id)) throw damaged(id, 'checksum mismatch in its list of chunks');
  return parseRecipes(text);
}

/** Format 2: contents in chunks of a megabyte, below `snapshots/`. */
export function chunkReader(ops: OpsState, id: string): Contents['read'] {
  const { context } = ops;
  const recipes = readRecipes(ops, id);
  return async function* ({ digest }) {
    const whole = createHash('sha256');
    for (const name of recipes.get(digest) ?? []) {
      const stored = readIfPresent(chunkFile(ops, name));
      if (!stored) throw damaged(id, 'a chunk is missing');
      for (const bytes of isSealed(name) ? (await openSealer(context.home)).unsealChunks([stored]) : [stored]) {
        whole.update(bytes);
        yield bytes;
      }
    }
    if ((await checksumFrom(context, whole.digest(), isSealed(digest))) !== digest)
      throw damaged(id, 'checksum mismatch');
  };
}

/** The chunks that only these checkpoints need. None, while it is unknown what some other needs. */
export function chunksOnlyOf(ops: OpsState, going: string[]): string[] {
  const children = (folder: string): string[] => listIfPresent(folder).map((name) => path.join(folder, name));
  const unused = new Set(children(chunkFolder(ops)).flatMap(children));
  if (unused.size === 0) return [];
  // Also the lists that have no manifest: git may bring that back.
  const lists = listIfPresent(path.join(ops.dir, 'snapshots')).filter((name) => name.endsWith('.chunks'));
  const chunked = readManifests(ops).filter(({ format, mode }) => format === 2 && mode === 'snapshot');
  try {
    for (const id of new Set([
      ...lists.map((name) => path.basename(name, '.chunks')),
      ...chunked.map((each) => each.id),
    ])) {
      if (going.includes(id)) continue;
      const recipes = hasManifest(ops, id) ? readRecipes(ops, id) : parseRecipes(readRecord(ops, id, 'chunks'));
      for (const name of [...recipes.values()].flat()) unused.delete(chunkFile(ops, name));
    }
    return [...unused];
  } catch (error) {
    if (!(error instanceof ClawbackError)) throw error;
    ops.context.warn(`${error.message}. No shared contents are freed while it is there.`);
    return [];
  }
}
