import type { Context } from '../../context/context.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { readManifests, type StateManifest } from './format/manifest.ts';
import { warnOfInterruptions } from './repository/journal.ts';
import { locateOpsState, type OpsStateOptions, openOpsState } from './repository/ops-state.ts';

export interface ListedStateCheckpoint {
  id: string;
  createdAt: string;
  name: string;
  mode: 'snapshot' | 'manifest-only';
  /** 1 for the shell scripts' archives, which record neither `files` nor `bytes`. */
  format: number;
  items: string[];
  files: number | null;
  bytes: number | null;
  sealed: boolean;
  /** The checkpoint whose restore this one reverses. */
  beforeRestore: string | null;
}

const numberIn = (text: string | undefined): number | null => (text ? Number(text) : null);

export function listed({ id, createdAt, name, mode, format, items, fields }: StateManifest): ListedStateCheckpoint {
  return {
    ...{ id, createdAt, name, mode, format },
    items: items.map(({ path }) => fromRaw(path)),
    files: numberIn(fields.file_count),
    bytes: numberIn(fields.bytes),
    sealed: Boolean(fields.sealed_with),
    beforeRestore: fields.before_restore ?? null,
  };
}

/** Newest first. An ops-state that was named must exist; the default one need not yet. */
export function listStateCheckpoints(context: Context, options: OpsStateOptions = {}): ListedStateCheckpoint[] {
  const ops = (options.opsState === undefined ? locateOpsState : openOpsState)(context, options);
  warnOfInterruptions(ops);
  return readManifests(ops, ({ message }) => context.warn(message))
    .map(listed)
    .reverse();
}
