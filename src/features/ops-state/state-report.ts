import type { SnapshotReport } from '../../engine/capture/snapshot-report.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import type { StateCheckpoint, StateCheckpointPlan } from './checkpoint-state.ts';
import { commandFor } from './repository/ops-state.ts';

export function describeContents({ files, databases, sealed, bytes }: StateCheckpointPlan): string {
  const parts = [databases > 0 && plural(databases, 'database'), sealed > 0 && `${sealed} sealed`, formatBytes(bytes)];
  return `${plural(files, 'file')} (${parts.filter(Boolean).join(', ')})`;
}

/** A state checkpoint in the shape of `schemas/snapshot.schema.json`. */
export function stateReport(checkpoint: StateCheckpoint): SnapshotReport {
  const { id, items, files, databases, missing, skipped, restoreCommand, manifest, snapshot } = checkpoint;
  const command = (...words: string[]): string => commandFor({ dir: checkpoint.opsState }, ...words);
  return {
    checkpointCreated: true,
    checkpoint: {
      id,
      type: databases > 0 && databases === files ? 'database_savepoint' : 'state_snapshot',
      createdAt: checkpoint.createdAt,
      scope: { files: [], stateKeys: items },
      // For a manifest-only checkpoint, this command says why it cannot restore.
      restoreCommand: restoreCommand ?? command('state-restore', id),
      expiry: 'never',
    },
    preMutationState: { hash: checkpoint.hash, summary: describeContents(checkpoint) },
    nextSafeActions: [
      `See what has changed: ${command('state', 'diff', id)}`,
      `Check the checkpoint: ${command('state', 'verify', id)}`,
    ],
    confidence: files / (files + skipped.length || 1),
    evidenceAnchors: [id, `manifest:${manifest}`, ...(snapshot ? [`snapshot:${snapshot}`] : [])],
    assumptions: [
      ...missing.map((path) => `Not captured: ${path} does not exist`),
      ...skipped.map(({ path, reason }) => `Not captured: ${path}: ${reason}`),
      ...(snapshot ? [] : ['Manifest-only: it holds checksums and no contents, so it cannot be restored']),
      ...(files > 1 ? ['Each file is consistent in itself; they were read one after another'] : []),
    ],
  };
}
