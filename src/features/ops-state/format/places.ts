import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { localDate, localTime } from '../../../platform/text/time.ts';
import type { OpsState } from '../repository/ops-state.ts';

/** The manifest comes first: a checkpoint exists exactly while that does. */
const FOLDER_OF = {
  manifest: 'manifests',
  sha256: 'manifests',
  files: 'manifests',
  chunks: 'snapshots',
  'tar.gz': 'snapshots',
};
type CheckpointPart = keyof typeof FOLDER_OF;

export const relativeFileOf = (id: string, part: CheckpointPart): string => `${FOLDER_OF[part]}/${id}.${part}`;

export const fileOf = ({ dir }: OpsState, id: string, part: CheckpointPart): string =>
  path.join(dir, relativeFileOf(id, part));

export const hasManifest = (ops: OpsState, id: string): boolean => fs.existsSync(fileOf(ops, id, 'manifest'));

export function removeCheckpointFiles(ops: OpsState, id: string): void {
  for (const part of Object.keys(FOLDER_OF))
    fs.rmSync(fileOf(ops, path.basename(id), part as CheckpointPart), { force: true });
}

/** For checkpoints and restores. */
export function newStateId(at: Date): string {
  return `${localDate(at).replaceAll('-', '')}-${localTime(at).replaceAll(':', '')}-${randomBytes(3).toString('hex')}`;
}
