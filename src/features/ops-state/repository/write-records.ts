import path from 'node:path';
import { writeAtomically } from '../../../platform/disk/durable.ts';
import type { RawPath } from '../../../platform/text/raw-path.ts';
import { databaseBeside } from '../../../sources/sqlite/database-file.ts';
import { redactorOf } from '../../../store/project-secrets.ts';
import { updateIndex } from '../format/checkpoint-index.ts';
import { keyId } from '../format/checksum.ts';
import type { StateEntry } from '../format/entries.ts';
import { formatEntries, hasContent, isSealed, sha256, totalSize } from '../format/entries.ts';
import type { StateManifest } from '../format/manifest.ts';
import { formatManifest, parseManifest, STATE_FORMAT } from '../format/manifest.ts';
import { fileOf } from '../format/places.ts';
import type { OpsState } from './ops-state.ts';

export interface ManifestDraft {
  id: string;
  at: string;
  name: string;
  /** The folder of the store that has its contents. Absent for a manifest-only checkpoint. */
  store?: string;
  /** More lines for the manifest. */
  fields: Record<string, string | undefined>;
  /** The paths that it lists as its items. */
  roots: RawPath[];
}

export async function manifestText(
  { context }: OpsState,
  draft: ManifestDraft,
  entries: StateEntry[],
): Promise<string> {
  const named = new Set(draft.roots);
  const items = entries
    .filter((entry) => named.has(entry.path) || named.has(databaseBeside(entry.path) ?? ''))
    .map((entry) => ({
      type: entry.kind === 'database' ? 'file' : entry.kind,
      path: entry.path,
      stored: entry.digest || '-',
    }));
  const files = entries.filter(hasContent);
  const fields = {
    format: STATE_FORMAT,
    checkpoint_id: draft.id,
    created_at: draft.at,
    name: redactorOf(context)
      .label(draft.name)
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .trim(),
    mode: draft.store ? 'snapshot' : 'manifest-only',
    snapshot_rel: draft.store ? path.relative(context.home, draft.store) : '',
    item_count: items.length,
    file_count: files.length,
    bytes: totalSize(files),
    files_sha256: sha256(formatEntries(entries)),
    sealed_with: entries.some(({ digest }) => isSealed(digest)) ? await keyId(context) : undefined,
    ...draft.fields,
  };
  return formatManifest(fields, items);
}

/** Lists a checkpoint in ops-state, the manifest last. The caller holds the lock. */
export async function writeRecords(
  ops: OpsState,
  id: string,
  text: string,
  entries: StateEntry[],
): Promise<StateManifest> {
  const manifest = parseManifest(id, text);
  const checksum = manifest.mode === 'snapshot' ? manifest.fields.files_sha256 : manifest.mode;
  const parts = [
    ['files', formatEntries(entries)],
    ['sha256', `${checksum}\n`],
    ['manifest', text],
  ] as const;
  for (const [part, content] of parts) await writeAtomically(fileOf(ops, id, part), content, { mode: 0o600 });
  await updateIndex(ops);
  return manifest;
}
