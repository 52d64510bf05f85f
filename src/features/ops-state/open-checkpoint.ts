import fs from 'node:fs';
import path from 'node:path';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { ancestorsOf, fromRaw, isWithin } from '../../platform/text/raw-path.ts';
import { sealKeyFile, spareKey } from '../../secrets/seal.ts';
import type { FileEntry } from '../../store/entry.ts';
import type { Place } from '../../store/manifest.ts';
import { readsWhole } from '../../store/objects.ts';
import type { Project } from '../../store/project.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import { CREDENTIALS, excludesOf } from './capture/profiles.ts';
import { keyId } from './format/checksum.ts';
import type { Contents, StateEntry } from './format/entries.ts';
import { hasContent, isSealed } from './format/entries.ts';
import type { StateManifest } from './format/manifest.ts';
import { damaged, escapeError, readListing, recordedChecksum } from './format/manifest.ts';
import { chunkReader } from './older/chunks.ts';
import type { OpsState } from './repository/ops-state.ts';
import { entriesOfStored, storedCheckpoints } from './stored/stored-checkpoints.ts';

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

async function refuseOtherKey({ context }: OpsState, { id, fields }: StateManifest): Promise<void> {
  const file = sealKeyFile(context.home);
  const hasKey = fs.existsSync(file) || spareKey(context.home) !== undefined;
  if (!fields.sealed_with || (hasKey && fields.sealed_with === (await keyId(context)))) return;
  throw new ClawbackError('refused', `The checkpoint ${id} was sealed under a key that is not in ${file}`, {
    hint: 'Set CLAWBACK_HOME to the folder that holds that key, or put the key back.',
  });
}

/** For a checkpoint that is in ops-state alone: formats 1 and 2, and one that is manifest-only. */
async function openRecords(ops: OpsState, manifest: StateManifest): Promise<Omit<Contents, 'places'>> {
  const { id, format, mode } = manifest;
  if (format === 1 && mode === 'snapshot') return (await import('./older/archive.ts')).openArchive(ops, manifest);
  const entries = format === 1 ? [] : readListing(ops, manifest);
  if (mode === 'snapshot') return { entries, checksum: recordedChecksum(ops, id), read: chunkReader(ops, id) };
  const read = (): never => {
    throw damaged(id, 'it holds no contents');
  };
  return { entries, checksum: mode, read };
}

/** Reads a checkpoint of any format. The caller holds the lock, until whose release it can be used. */
export async function openCheckpoint(ops: OpsState, { store }: Project, manifest: StateManifest): Promise<Contents> {
  const { id, format, mode, items, fields } = manifest;
  await refuseOtherKey(ops, manifest);
  if (format < 3 || mode !== 'snapshot') {
    const contents = await openRecords(ops, manifest);
    refuseEscapes(manifest, contents.entries);
    const exclude = await excludesOf(ops, fields.profile);
    const places = items.map((item): Place => {
      const files = contents.entries.filter((entry) => hasContent(entry) && isWithin(item.path, entry.path));
      const isAllSealed = files.length > 0 && files.every(({ digest }) => isSealed(digest));
      return { path: item.path, exclude, seal: isAllSealed || CREDENTIALS };
    });
    return { ...contents, places };
  }
  const found = storedCheckpoints(store).find((each) => each.id === id);
  if (!found) {
    throw new ClawbackError('refused', `The contents of ${id} are not in ${store.dir}`, {
      hint: 'Set CLAWBACK_HOME to the folder that it was taken with.',
    });
  }
  const snapshot = await openSnapshot(store, found.record);
  const { places = [] } = snapshot.manifest;
  const read: Contents['read'] = ({ stored }) => store.chunks(stored as FileEntry);
  return { entries: await entriesOfStored(store, found), places, checksum: fields.files_sha256 ?? '', read, snapshot };
}

/** The paths whose stored content does not match its checksum. `verdicts` spares reading shared content twice. */
export async function findMismatches(
  { context }: OpsState,
  contents: Contents,
  entries: StateEntry[],
  verdicts = new Map<string, boolean>(),
): Promise<string[]> {
  const mismatches: string[] = [];
  for (const entry of entries.filter(hasContent)) {
    context.progress(`Checking ${fromRaw(entry.path)}`);
    verdicts.set(entry.digest, verdicts.get(entry.digest) ?? (await readsWhole(contents.read(entry))));
    if (!verdicts.get(entry.digest)) mismatches.push(fromRaw(entry.path));
  }
  return mismatches;
}
