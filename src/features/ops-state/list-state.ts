import type { Context } from '../../context/context.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { placesStore } from '../../store/places-project.ts';
import { byAge, parseManifest, readManifests, STATE_FORMAT, type StateManifest } from './format/manifest.ts';
import { hasManifest } from './format/places.ts';
import { locateOpsState, type OpsStateOptions, openOpsState } from './repository/ops-state.ts';
import type { StoredCheckpoint } from './stored/stored-checkpoints.ts';
import { describeSafety, storedCheckpoints, storeNameOf, warnOfUnfinished } from './stored/stored-checkpoints.ts';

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
    items: [...items.map(({ path }) => fromRaw(path)), ...(fields.databases?.split(' ').map(decodeURI) ?? [])],
    files: numberIn(fields.file_count),
    bytes: numberIn(fields.bytes),
    sealed: Boolean(fields.sealed_with),
    beforeRestore: fields.before_restore ?? null,
  };
}

/** For one that ops-state has yet to list. What a safety checkpoint holds is known only then. */
function manifestOf({ id, record, operation }: StoredCheckpoint): StateManifest {
  if (!operation) return parseManifest(id, record.state ?? '');
  return { id, format: STATE_FORMAT, createdAt: record.at, mode: 'snapshot', items: [], ...describeSafety(operation) };
}

/** Newest first. An ops-state that was named must exist; the default one need not yet. */
export function listStateCheckpoints(context: Context, options: OpsStateOptions = {}): ListedStateCheckpoint[] {
  const ops = (options.opsState === undefined ? locateOpsState : openOpsState)(context, options);
  const store = placesStore(context, storeNameOf(ops));
  warnOfUnfinished(ops, store);
  const unlisted = storedCheckpoints(store).flatMap((stored) =>
    hasManifest(ops, stored.id) ? [] : manifestOf(stored),
  );
  return [...readManifests(ops, ({ message }) => context.warn(message)), ...unlisted].sort(byAge).map(listed).reverse();
}
