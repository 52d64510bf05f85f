import path from 'node:path';
import { writeAtomically } from '../../../platform/disk/durable.ts';
import { readIfPresent } from '../../../platform/disk/read.ts';
import { decodeTextFile } from '../../../platform/text/text-file.ts';
import type { OpsState } from '../repository/ops-state.ts';
import { checkpointIds, readManifests } from './manifest.ts';

const HEADER = ['checkpoint_id', 'created_at', 'name', 'mode', 'item_count', 'snapshot'].join('\t');

/** Makes `indexes/checkpoints.tsv` agree with the manifests. Rows that are there stay as they were written. */
export async function updateIndex(ops: OpsState): Promise<void> {
  const file = path.join(ops.dir, 'indexes/checkpoints.tsv');
  const { text, encode } = decodeTextFile(readIfPresent(file) ?? Buffer.alloc(0));
  const ids = new Set(checkpointIds(ops));
  const rows = new Map(text.split('\n').map((row) => [row.split('\t')[0] ?? '', row]));
  for (const { id, createdAt, name, mode, items, fields } of readManifests(ops)) {
    const cells = [id, createdAt, name.replaceAll('\t', ' '), mode, items.length, fields.snapshot_rel || '-'];
    if (!rows.has(id)) rows.set(id, cells.join('\t'));
  }
  const updated = `${[HEADER, ...[...rows].filter(([id]) => ids.has(id)).map(([, row]) => row)].join('\n')}\n`;
  if (updated !== text) await writeAtomically(file, encode(updated));
}
