import type { Context } from '../../context/context.ts';
import { capture } from '../../engine/capture/capture.ts';
import { recordCapture } from '../../engine/capture/record-capture.ts';
import { locateGit } from '../../git/locate.ts';
import { diskUsage } from '../../platform/disk/disk-usage.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { rememberDatabases } from '../../sources/databases/config/known-databases.ts';
import { openPlacesProject } from '../../store/places-project.ts';
import type { Project } from '../../store/project.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { freeSpace } from '../retention/free-space.ts';
import { needsPacking } from '../retention/start-upkeep.ts';
import { withUpkeepLock } from '../retention/upkeep-lock.ts';
import { audit } from './audit.ts';
import { type Selection, type SelectOptions, selectPaths } from './capture/select-paths.ts';
import { refuseUnsaved } from './capture/server-databases.ts';
import type { FoundPath } from './capture/survey.ts';
import { survey, withChecksums } from './capture/survey.ts';
import { hasContent, isSealed, outermost, SPECIAL, type StateEntry, skippedOf, totalSize } from './format/entries.ts';
import { fileOf, newStateId } from './format/places.ts';
import { makeFolders, refuseUnfitFolder, setUp } from './init-ops-state.ts';
import { copyOlderToStore } from './older/copy-to-store.ts';
import { commitRecords, refuseRemotes } from './repository/commit-records.ts';
import {
  commandFor,
  locateOpsState,
  type OpsState,
  type OpsStateOptions,
  projectField,
} from './repository/ops-state.ts';
import { isOpsState } from './repository/rules.ts';
import type { ManifestDraft } from './repository/write-records.ts';
import { manifestText, writeRecords } from './repository/write-records.ts';
import { allEntriesOf, listEntries } from './stored/list-entries.ts';
import { storeNameOf } from './stored/stored-checkpoints.ts';
import { withCheckpoints } from './stored/with-checkpoints.ts';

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
  /** The ids of the databases on servers, which are not counted above. */
  serverDatabases: string[];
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
  /** What it added to the store. The rest is shared with earlier checkpoints. */
  addedBytes: number;
  /** Whether this call had to make the ops-state first. */
  createdOpsState: boolean;
  /** False if a file could not be read, or git could not commit the records. */
  complete: boolean;
}

function refuseNothing(entries: StateEntry[], { missing, profiles, servers }: Selection): void {
  if (servers.length > 0 || entries.some((entry) => hasContent(entry) || entry.kind === 'symlink')) return;
  const details = [
    ...missing.map((name) => `${name} does not exist`),
    ...entries.filter(({ kind }) => kind === 'dir').map(({ path }) => `${fromRaw(path)} holds no file`),
    ...skippedOf(entries).map(({ path, reason }) => `${path}: ${reason}`),
  ];
  const hint = profiles.includes('openclaw-core')
    ? 'Try --profile openclaw, or claude, codex, gemini, or --path P.'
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
    items: outermost(selection.places.map(({ path }) => path)).map(fromRaw),
    missing: selection.missing,
    skipped: skippedOf(entries),
    files: files.length,
    databases: files.filter(({ kind }) => kind === 'database').length,
    serverDatabases: selection.servers.map(({ id }) => id),
    sealed: files.filter((entry) => ('seal' in entry ? entry.seal : isSealed(entry.digest))).length,
    bytes: totalSize(files),
  } satisfies StateCheckpointPlan;
}

async function prepare(context: Context, options: StateCheckpointOptions) {
  const ops = locateOpsState(context, options);
  await refuseUnfitFolder(ops);
  await refuseRemotes(ops);
  const selection = await selectPaths(ops, options);
  if (options.manifestOnly && selection.servers.length > 0)
    throw new ClawbackError('usage', 'A database on a server has no checksum to list', {
      hint: 'Leave out --manifest-only.',
    });
  const found = await survey(await openPlacesProject(context, storeNameOf(ops)), selection.places);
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

const bytesIn = ({ objects, sealed }: Store): number => diskUsage(objects.dir) + diskUsage(sealed.dir);

/** The snapshot carries its own manifest, so that ops-state can be made again from the store. */
function saveInStore(ops: OpsState, project: Project, selection: Selection, draft: ManifestDraft) {
  const { store } = project;
  return store.withLock(async (writer) => {
    const before = bytesIn(store);
    const { places, servers } = selection;
    if (servers.length > 0) await rememberDatabases(store, servers);
    const captured = await capture(project, writer, { places, databases: servers.map(({ id }) => id) });
    const addedBytes = Math.max(0, bytesIn(store) - before);
    const snapshot = await openSnapshot(store, captured);
    await refuseUnsaved(snapshot);
    const entries = await listEntries(store, await allEntriesOf(snapshot));
    refuseNothing(entries, selection);
    const text = await manifestText(ops, { ...draft, store: store.dir }, entries);
    await recordCapture(writer, captured, { kind: 'manual', reason: draft.name, state: text });
    return { text, entries, addedBytes };
  });
}

async function listOnly(ops: OpsState, project: Project, selection: Selection, draft: ManifestDraft) {
  const entries = await withChecksums(ops, await survey(project, selection.places));
  refuseNothing(entries, selection);
  return { text: await manifestText(ops, draft, entries), entries, addedBytes: 0 };
}

/** Packs the store when that is due. It removes no snapshot, and its failure costs no checkpoint. */
async function packIfDue(project: Project): Promise<void> {
  if (!project.store.exists || !needsPacking(project.store.dir)) return;
  await withUpkeepLock(project.store, (scratch) =>
    freeSpace(project, scratch, { command: 'upkeep', reason: 'packed the store' }),
  ).catch((error) => project.context.warn(`The store was not packed: ${errorMessage(error)}`));
}

/** Saves runtime state, and lists it in ops-state, which is made first if there is none. */
export async function checkpointState(
  context: Context,
  options: StateCheckpointOptions = {},
): Promise<StateCheckpoint> {
  const { ops, selection } = await prepare(context, options);
  const { manifestOnly } = options;
  const checkpoint = await withCheckpoints(ops, async (project): Promise<StateCheckpoint> => {
    const createdOpsState = !isOpsState(ops.dir) || !locateGit(ops.dir);
    if (createdOpsState) await setUp(ops);
    makeFolders(ops);
    const at = new Date();
    const draft: ManifestDraft = {
      id: newStateId(at),
      at: at.toISOString(),
      name: options.name?.trim() || 'runtime-state checkpoint',
      fields: {
        profile: selection.profiles.join(',') || undefined,
        project: projectField(ops),
        databases: selection.servers.map(({ id }) => encodeURI(id)).join(' ') || undefined,
      },
      roots: outermost(selection.places.map(({ path }) => path)),
    };
    const { text, entries, addedBytes } = await (manifestOnly ? listOnly : saveInStore)(ops, project, selection, draft);
    const manifest = await writeRecords(ops, draft.id, text, entries);
    const committed = await commitRecords(ops, `chore: state checkpoint ${draft.id}\n\n${manifest.name}`);
    if (!manifestOnly) await copyOlderToStore(ops, project);
    await packIfDue(project);
    const { id, name, createdAt, fields } = manifest;
    const summary = summarise(ops, options, selection, entries);
    return {
      ...{ id, name, createdAt, ...summary, items: manifest.items.map(({ path }) => fromRaw(path)) },
      hash: `sha256:${fields.files_sha256}`,
      manifest: fileOf(ops, id, 'manifest'),
      snapshot: manifestOnly ? null : project.store.dir,
      restoreCommand: manifestOnly ? null : commandFor(ops, 'state-restore', id, '--yes-restore'),
      addedBytes,
      createdOpsState,
      complete: committed && summary.skipped.every(({ reason }) => reason === SPECIAL),
    };
  });
  const reason = `${checkpoint.name} (${checkpoint.id})`;
  await audit(ops, { command: 'state-checkpoint', reason, outcome: checkpoint.complete ? 'ok' : 'partial' });
  return checkpoint;
}
