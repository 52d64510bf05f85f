import { writeAtomically } from '../../../platform/disk/durable.ts';
import { fromRaw, type RawPath } from '../../../platform/text/raw-path.ts';
import { redactorOf } from '../../../store/project-secrets.ts';
import { updateIndex } from '../format/checkpoint-index.ts';
import { formatRecipes, openContents } from '../format/contents.ts';
import { byPath, formatEntries, hasContent, isSealed, type StateEntry, sha256, totalSize } from '../format/entries.ts';
import {
  formatManifest,
  type ManifestItem,
  readManifest,
  STATE_FORMAT,
  type StateManifest,
} from '../format/manifest.ts';
import { fileOf, newStateId, relativeFileOf, removeCheckpointFiles } from '../format/places.ts';
import { commitRecords } from '../repository/commit-records.ts';
import { beginTask } from '../repository/journal.ts';
import type { OpsState } from '../repository/ops-state.ts';
import type { StateReader } from './state-reader.ts';
import { databaseOfSidecar } from './walk.ts';

export interface CheckpointDraft {
  name: string;
  manifestOnly?: boolean;
  /** More lines for the manifest. */
  fields: Record<string, string | undefined>;
  roots: RawPath[];
  /** Reads the entries, and throws if they are not worth keeping. */
  read(): Promise<StateEntry[]>;
}

export interface WrittenCheckpoint {
  manifest: StateManifest;
  entries: StateEntry[];
  committed: boolean;
}

function itemsOf(roots: RawPath[], entries: StateEntry[]): ManifestItem[] {
  const named = new Set(roots);
  return entries
    .filter(({ path }) => named.has(path) || named.has(databaseOfSidecar(path) ?? ''))
    .map(({ kind, path, digest }) => ({ type: kind === 'database' ? 'file' : kind, path, stored: digest || '-' }));
}

async function writeRecords(
  ops: OpsState,
  reader: StateReader,
  draft: CheckpointDraft,
  id: string,
  at: Date,
): Promise<void> {
  const entries = [...new Map((await draft.read()).map((entry) => [entry.path, entry])).values()].sort(byPath);
  await reader.finish();
  const files = entries.filter(hasContent);
  const listing = formatEntries(entries);
  const recipes = formatRecipes(new Map(files.map(({ digest }) => [digest, reader.recipes.get(digest) ?? []])));
  const items = itemsOf(draft.roots, entries);
  const fields = {
    format: STATE_FORMAT,
    checkpoint_id: id,
    created_at: at.toISOString(),
    name: redactorOf(ops.context)
      .label(draft.name)
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .trim(),
    mode: draft.manifestOnly ? 'manifest-only' : 'snapshot',
    snapshot_rel: draft.manifestOnly ? '' : relativeFileOf(id, 'chunks'),
    item_count: items.length,
    file_count: files.length,
    bytes: totalSize(files),
    files_sha256: sha256(listing),
    sealed_with: entries.some(({ digest }) => isSealed(digest)) ? await reader.chunks.keyId() : undefined,
    ...draft.fields,
  };
  const write = (part: Parameters<typeof fileOf>[2], text: string): Promise<void> =>
    writeAtomically(fileOf(ops, id, part), text, { mode: 0o600 });
  if (!draft.manifestOnly) await write('chunks', recipes);
  await write('files', listing);
  await write('sha256', `${draft.manifestOnly ? fields.mode : sha256(recipes)}\n`);
  await write('manifest', formatManifest(fields, items));
}

/** Writes contents, then records, then the manifest, and reads the records back. The caller holds the lock. */
export async function writeCheckpoint(
  ops: OpsState,
  reader: StateReader,
  draft: CheckpointDraft,
): Promise<WrittenCheckpoint> {
  const at = new Date();
  const id = newStateId(at);
  const endTask = await beginTask(ops, { kind: 'checkpoint', ids: [id] });
  try {
    let manifest: StateManifest;
    let entries: StateEntry[];
    try {
      await writeRecords(ops, reader, draft, id, at);
      manifest = readManifest(ops, id);
      ({ entries } = await openContents(ops, manifest, reader.chunks));
      await updateIndex(ops);
    } catch (error) {
      removeCheckpointFiles(ops, id);
      // If the disk is full, the agent needs that room back.
      reader.chunks.takeBack();
      throw error;
    }
    return {
      manifest,
      entries,
      committed: await commitRecords(ops, `chore: state checkpoint ${id}\n\n${manifest.name}`),
    };
  } finally {
    endTask();
  }
}

export const skippedOf = (entries: StateEntry[]): { path: string; reason: string }[] =>
  entries.filter(({ kind }) => kind === 'skipped').map(({ path, detail }) => ({ path: fromRaw(path), reason: detail }));
