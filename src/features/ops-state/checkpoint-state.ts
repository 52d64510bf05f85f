import type { Context } from '../../context/context.ts';
import { locateGit } from '../../git/locate.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { audit } from './audit.ts';
import { type Selection, type SelectOptions, selectPaths } from './capture/select-paths.ts';
import { StateReader } from './capture/state-reader.ts';
import { type FoundPath, walk } from './capture/walk.ts';
import { skippedOf, writeCheckpoint } from './capture/write-checkpoint.ts';
import { hasContent, isSealed, SPECIAL, type StateEntry, totalSize } from './format/entries.ts';
import { fileOf } from './format/places.ts';
import { makeFolders, refuseUnfitFolder, setUp } from './init-ops-state.ts';
import { refuseRemotes } from './repository/commit-records.ts';
import { withOpsLock } from './repository/journal.ts';
import { commandFor, locateOpsState, type OpsState, type OpsStateOptions } from './repository/ops-state.ts';
import { isOpsState } from './repository/rules.ts';

export interface StateCheckpointOptions extends OpsStateOptions, SelectOptions {
  name?: string;
  /** Record names and checksums, and no contents. Such a checkpoint cannot be restored. */
  manifestOnly?: boolean;
}

/** What a state checkpoint takes, or would take. */
export interface StateCheckpointPlan {
  opsState: string;
  mode: 'snapshot' | 'manifest-only';
  items: string[];
  /** Paths that were asked for and do not exist. */
  missing: string[];
  /** Paths that exist and are not in it. */
  skipped: { path: string; reason: string }[];
  /** Databases count as files too. */
  files: number;
  databases: number;
  sealed: number;
  bytes: number;
}

export interface StateCheckpoint extends StateCheckpointPlan {
  id: string;
  name: string;
  createdAt: string;
  /** `sha256:…`, over the list of files and their checksums. */
  hash: string;
  manifest: string;
  /** Null, like `restoreCommand`, for a manifest-only checkpoint. */
  snapshot: string | null;
  restoreCommand: string | null;
  /** What it added to ops-state. The rest is shared with earlier checkpoints. */
  addedBytes: number;
  /** Whether this call had to make the ops-state first. */
  createdOpsState: boolean;
  /** False if a file could not be read, or git could not commit the records. */
  complete: boolean;
}

function refuseNothing(entries: StateEntry[], { missing, profiles }: Selection): void {
  if (entries.some((entry) => hasContent(entry) || entry.kind === 'symlink')) return;
  const details = [
    ...missing.map((name) => `${name} does not exist`),
    ...entries.filter(({ kind }) => kind === 'dir').map(({ path }) => `${fromRaw(path)} holds no file`),
    ...skippedOf(entries).map(({ path, reason }) => `${path}: ${reason}`),
  ];
  const hint = profiles.includes('openclaw-core')
    ? "Today's OpenClaw keeps its state elsewhere: try --profile openclaw, or claude, codex, gemini, or --path P."
    : 'Name what to take with --path P or --profile NAME.';
  throw new ClawbackError('not_found', 'Nothing to checkpoint', { details: details.slice(0, 20), hint });
}

function summarise(
  ops: OpsState,
  options: StateCheckpointOptions,
  selection: Selection,
  entries: (StateEntry | FoundPath)[],
) {
  const files = entries.filter(hasContent);
  return {
    opsState: ops.dir,
    mode: options.manifestOnly ? 'manifest-only' : 'snapshot',
    items: selection.roots.map(({ path }) => fromRaw(path)),
    missing: selection.missing,
    skipped: skippedOf(entries),
    files: files.length,
    databases: files.filter(({ kind }) => kind === 'database').length,
    sealed: files.filter((entry) => ('seal' in entry ? entry.seal : isSealed(entry.digest))).length,
    bytes: totalSize(files),
  } satisfies StateCheckpointPlan;
}

async function prepare(context: Context, options: StateCheckpointOptions) {
  const ops = locateOpsState(context, options);
  await refuseUnfitFolder(ops);
  await refuseRemotes(ops);
  const selection = await selectPaths(ops, options);
  const found = walk(selection.roots);
  refuseNothing(found, selection);
  return { ops, selection, found };
}

/** What `checkpointState` would take. It changes nothing. */
export async function planStateCheckpoint(
  context: Context,
  options: StateCheckpointOptions = {},
): Promise<StateCheckpointPlan> {
  const { ops, selection, found } = await prepare(context, options);
  return summarise(ops, options, selection, found);
}

/** Records runtime state in ops-state, which is made first if there is none. */
export async function checkpointState(
  context: Context,
  options: StateCheckpointOptions = {},
): Promise<StateCheckpoint> {
  const { ops, selection } = await prepare(context, options);
  const { manifestOnly } = options;
  const checkpoint = await withOpsLock(ops, async (): Promise<StateCheckpoint> => {
    const createdOpsState = !isOpsState(ops.dir) || !locateGit(ops.dir);
    if (createdOpsState) await setUp(ops);
    makeFolders(ops);
    const reader = new StateReader(ops, manifestOnly ? 'digest' : 'store');
    const { manifest, entries, committed } = await writeCheckpoint(ops, reader, {
      name: options.name?.trim() || 'runtime-state checkpoint',
      manifestOnly,
      fields: { profile: selection.profiles.join(',') || undefined },
      roots: selection.roots.map(({ path }) => path),
      async read() {
        const read: StateEntry[] = [];
        // Walked again, since the wait for the lock may have been long.
        for (const found of walk(selection.roots)) read.push(...(await reader.read(found)));
        refuseNothing(read, selection);
        return read;
      },
    });
    const { id, name, createdAt, fields } = manifest;
    const summary = summarise(ops, options, selection, entries);
    return {
      ...{ id, name, createdAt, ...summary, items: manifest.items.map(({ path }) => fromRaw(path)) },
      hash: `sha256:${fields.files_sha256}`,
      manifest: fileOf(ops, id, 'manifest'),
      snapshot: manifestOnly ? null : fileOf(ops, id, 'chunks'),
      restoreCommand: manifestOnly ? null : commandFor(ops, 'state-restore', id, '--yes-restore'),
      addedBytes: reader.chunks.addedBytes,
      createdOpsState,
      complete: committed && summary.skipped.every(({ reason }) => reason === SPECIAL),
    };
  });
  const reason = `${checkpoint.name} (${checkpoint.id})`;
  await audit(ops, { command: 'state-checkpoint', reason, outcome: checkpoint.complete ? 'ok' : 'partial' });
  return checkpoint;
}
