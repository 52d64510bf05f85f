import type { SnapshotReport } from '../../engine/capture/snapshot-report.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import { patternOf } from '../../sources/databases/scope.ts';
import type { StateCheckpoint, StateCheckpointPlan } from './checkpoint-state.ts';
import { commandFor } from './repository/ops-state.ts';

export function describeContents({ files, databases, serverDatabases, sealed, bytes }: StateCheckpointPlan): string {
  const parts = [databases > 0 && plural(databases, 'database'), sealed > 0 && `${sealed} sealed`, formatBytes(bytes)];
  const ofFiles = `${plural(files, 'file')} (${parts.filter(Boolean).join(', ')})`;
  return [...(files > 0 || serverDatabases.length === 0 ? [ofFiles] : []), ...serverDatabases].join(', ');
}

/** A state checkpoint in the shape of `schemas/snapshot.schema.json`. */
export function stateReport(checkpoint: StateCheckpoint): SnapshotReport {
  const { id, items, files, databases, serverDatabases, missing, skipped, restoreCommand, manifest, snapshot } =
    checkpoint;
  const command = (...words: string[]): string => commandFor({ dir: checkpoint.opsState }, ...words);
  return {
    checkpointCreated: true,
    checkpoint: {
      id,
      type: databases + serverDatabases.length > 0 && databases === files ? 'database_savepoint' : 'state_snapshot',
      createdAt: checkpoint.createdAt,
      scope: { files: [], stateKeys: [...items, ...serverDatabases.map(patternOf)] },
      // For a manifest-only checkpoint, this command says why it cannot restore.
      restoreCommand: restoreCommand ?? command('state-restore', id),
      expiry: 'never',
    },
    preMutationState: { hash: checkpoint.hash, summary: describeContents(checkpoint) },
    nextSafeActions: [
      `See what has changed: ${command('state', 'diff', id)}`,
      `Check the checkpoint: ${command('state', 'verify', id)}`,
    ],
    confidence: (files + serverDatabases.length) / (files + serverDatabases.length + skipped.length || 1),
    evidenceAnchors: [id, `manifest:${manifest}`, ...(snapshot ? [`snapshot:${snapshot}`] : [])],
    assumptions: [
      ...missing.map((path) => `Not captured: ${path} does not exist`),
      ...skipped.map(({ path, reason }) => `Not captured: ${path}: ${reason}`),
      ...(snapshot ? [] : ['Manifest-only: it holds checksums and no contents, so it cannot be restored']),
      ...(files > 1 ? ['Each file is consistent in itself; they were read one after another'] : []),
    ],
  };
}
