import type { Goal, ListedFile } from '../../../engine/restore/goal.ts';
import { addressOf, listedFile } from '../../../engine/restore/goal.ts';
import { makePlan } from '../../../engine/restore/make-plan.ts';
import type { Plan, RestoreRequest } from '../../../engine/restore/plan.ts';
import type { Present } from '../../../engine/restore/plan-sources.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import type { RawPath } from '../../../platform/text/raw-path.ts';
import { ancestorsOf, fromRaw } from '../../../platform/text/raw-path.ts';
import { patternOf } from '../../../sources/databases/scope.ts';
import { databasesIn } from '../../../sources/databases/state.ts';
import type { Entry } from '../../../store/entry.ts';
import { hasContent } from '../../../store/entry.ts';
import { unlessDamaged } from '../../../store/objects.ts';
import type { Project } from '../../../store/project.ts';
import { isSameOnDisk } from '../../../store/same-content.ts';
import { openSnapshot } from '../../../store/snapshot.ts';
import type { Store } from '../../../store/store.ts';
import { checksumOf } from '../format/checksum.ts';
import type { Contents, StateEntry } from '../format/entries.ts';
import { isSealed, skippedOf } from '../format/entries.ts';
import type { StateManifest } from '../format/manifest.ts';
import { readManifest } from '../format/manifest.ts';
import { openCheckpoint } from '../open-checkpoint.ts';
import type { OpsState } from '../repository/ops-state.ts';
import { commandFor, givenPath } from '../repository/ops-state.ts';
import { allEntriesOf } from '../stored/list-entries.ts';
import type { TargetOptions } from './targets.ts';
import { placeEntries } from './targets.ts';
import { wantedSnapshot } from './wanted-snapshot.ts';

export interface Overlay {
  manifest: StateManifest;
  contents: Contents;
  plan: Plan;
  /** The files that are there, and are not the checkpoint's to change. */
  kept: string[];
  /** How many files are already as they were. */
  unchanged: number;
  notCaptured: { path: string; reason: string }[];
  /** The command that carries it out. */
  command: string;
}

/** Only what a restore made, and nobody has changed since, goes again. Format 2 knows that by its checksum. */
async function isAsMade(
  { context }: OpsState,
  store: Store,
  { stored, digest, detail }: StateEntry,
  now: Entry,
): Promise<boolean> {
  if (now.kind === 'folder' || detail === 'dir') return now.kind === 'folder' && detail === 'dir';
  if (stored || !hasContent(now)) return isSameOnDisk(store, stored, store, now);
  return (await unlessDamaged(checksumOf(context, store.chunks(now), isSealed(digest)))) === digest;
}

/** Checks a checkpoint, and has the engine plan to lay it over what is there. The caller holds the lock. */
export async function planOverlay(
  ops: OpsState,
  project: Project,
  id: string,
  options: TargetOptions,
): Promise<Overlay> {
  const { store } = project;
  const manifest = readManifest(ops, id);
  if (manifest.mode === 'manifest-only') {
    throw new ClawbackError('refused', `The checkpoint ${id} is manifest-only: it holds no contents to restore`, {
      hint: commandFor(ops, 'state', 'list'),
    });
  }
  const contents = await openCheckpoint(ops, project, manifest);
  const { targets, places } = placeEntries(ops, manifest, contents, options);
  const source = await openSnapshot(store, await wantedSnapshot(ops, project, { id, contents, targets, places }));
  const flags = [
    ...(options.only ?? []).flatMap((each) => ['--only', each]),
    ...(options.to === undefined ? [] : ['--to', givenPath(ops.context, options.to)]),
  ];
  const command = commandFor(ops, 'state-restore', id, ...flags, '--yes-restore');
  // A database can be restored only in its place, and `only` names files.
  const held = options.only?.length || options.to !== undefined ? undefined : contents.snapshot;
  const ids = held ? [...(await databasesIn(held)).keys()] : [];
  const databases: Goal | undefined = held && {
    kind: 'restore',
    snapshot: addressOf(held),
    since: manifest.createdAt,
    patterns: ids.map(patternOf),
  };
  const found = { kept: [] as string[], unchanged: 0 };
  const ask = async ({ snapshot }: Present): Promise<RestoreRequest> => {
    const others = await allEntriesOf(snapshot);
    const files: ListedFile[] = [];
    found.unchanged = 0;
    for (const { entry, path } of targets) {
      const now = await snapshot.entryAt(path);
      const wanted = await source.entryAt(path);
      if (entry.kind === 'absent' && !(now && (await isAsMade(ops, store, entry, now)))) continue;
      others.delete(path);
      if (entry.kind === 'skipped') continue;
      if (entry.kind === 'absent') files.push(listedFile({ path, now, wanted: undefined, source }));
      else if (!(await isSameOnDisk(store, now, store, wanted))) files.push(listedFile({ path, now, wanted, source }));
      else if (hasContent(now)) found.unchanged++;
    }
    const scope = new Set(targets.flatMap(({ entry, path }) => (/^(dir|absent)$/.test(entry.kind) ? path : [])));
    const isInScope = (path: RawPath): boolean => [path, ...ancestorsOf(path)].some((each) => scope.has(each));
    found.kept = [...others].flatMap(([path, entry]) => (hasContent(entry) && isInScope(path) ? fromRaw(path) : []));
    // A rehearsal into an empty folder leaves nothing to reverse.
    const role = options.to !== undefined && files.every(({ now }) => !now) ? 'record' : 'change';
    const operation = { command: 'state-restore', reason: id, role, resume: command } as const;
    return {
      goal: { kind: 'files', files, replace: true, databases: ids.length > 0 ? databases : undefined },
      operation,
      reverseCommand: 'clawback undo',
      target: id,
    };
  };
  const plan = await makePlan(project, ask, { places, databases: ids });
  const changed = new Set(plan.files.map(({ path }) => path));
  const kept = found.kept.filter((path) => !changed.has(path));
  return {
    manifest,
    contents,
    plan,
    kept,
    unchanged: found.unchanged,
    notCaptured: skippedOf(targets.map(({ entry }) => entry)),
    command,
  };
}
