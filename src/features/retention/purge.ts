import path from 'node:path';
import { allHeldBy } from '../../git/held-objects.ts';
import { isolatedGit } from '../../git/run-git.ts';
import { listIfPresent, lstatIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { refuseBrokenSettings } from '../../settings/refuse-broken-settings.ts';
import { borrowedDirs } from '../../store/borrowed.ts';
import { type ContentEntry, hasContent } from '../../store/entry.ts';
import { isHomeProject } from '../../store/home-store.ts';
import { unlessDamaged } from '../../store/objects.ts';
import { projectPath, rawPathOf } from '../../store/path-selection.ts';
import { earlierStores, type Project } from '../../store/project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { copiesElsewhere } from './copies-elsewhere.ts';
import { freeSpace } from './free-space.ts';
import { purgeEdit, topsAt } from './purge-edit.ts';
import type { Reach } from './reach.ts';
import { rewriteSnapshots, withContentOf } from './rewrite-snapshot.ts';
import { withUpkeepLock } from './upkeep-lock.ts';

const ORPHANED = 'clawback clean --orphaned';

const isSealed = (entry: ContentEntry): boolean => entry.kind === 'file' && entry.sealed === true;

export interface PurgePlan {
  /** Relative to the project, or absolute outside it. */
  path: string;
  /** The snapshots that hold some of it, newest first. */
  snapshots: string[];
  /** How many different contents they hold. */
  versions: number;
}

export interface PurgeResult extends PurgePlan {
  /** Where the content still is, or may be, each with what to do about it. */
  remains: string[];
  /** Whether the store is rid of it. */
  cleared: boolean;
}

async function survey(
  store: Store,
  target: string,
): Promise<{ ids: string[]; versions: Map<string, ContentEntry>; wasPurged: boolean }> {
  const found = { ids: [] as string[], versions: new Map<string, ContentEntry>(), wasPurged: false };
  const holds = new Map<string, boolean>();
  for (const record of store.timeline.snapshots()) {
    const snapshot = await openSnapshot(store, record);
    let isHolder = false;
    for (const top of topsAt(snapshot, rawPathOf(target))) {
      const key = JSON.stringify((await snapshot.entryAt(top)) ?? null);
      for await (const [, entry] of holds.has(key) ? [] : snapshot.walk(top)) {
        if (hasContent(entry)) found.versions.set(entry.id, entry);
        found.wasPurged ||= entry.kind === 'skipped' && entry.reason === 'purged';
        holds.set(key, holds.get(key) || hasContent(entry));
      }
      isHolder ||= holds.get(key) === true;
    }
    if (isHolder) found.ids.push(record.id);
  }
  return found;
}

/** `recover` and `restore` read these stores too. Nothing but deleting one whole changes it. */
async function inEarlierStores(project: Project, target: string): Promise<string[]> {
  const lines: string[] = [];
  for (const store of earlierStores(project)) {
    if ((await unlessDamaged(survey(store, target)))?.ids.length === 0) continue;
    lines.push(
      `${store.dir} is of an earlier folder at this path, and holds ${target}. To delete that store: ${ORPHANED}`,
    );
  }
  return lines;
}

/** Finds every snapshot that holds a file or folder. */
export async function planPurge(project: Project, typed: string): Promise<PurgePlan> {
  await refuseBrokenSettings(project);
  const target = projectPath(project, typed);
  if (target === '.' || target === '/' || path.basename(target) === '.git') {
    throw new ClawbackError(
      'usage',
      `${typed} is a whole project or repository, and purge takes a file or folder in one`,
      {
        hint: 'To remove a whole snapshot: clawback clean ID',
      },
    );
  }
  const { ids, versions, wasPurged } = await survey(project.store, target);
  // A purge that was killed is finished by running it again.
  if (ids.length > 0 || wasPurged) return { path: target, snapshots: ids, versions: versions.size };
  const details = await inEarlierStores(project, target);
  if (details.length > 0)
    throw new ClawbackError('refused', `No snapshot of this folder holds ${target}`, {
      details,
      hint: `${ORPHANED} --dry-run`,
    });
  throw new ClawbackError('not_found', `No snapshot holds ${target}`, {
    hint: `clawback search ${path.basename(target)}`,
  });
}

async function stillInStore({ store }: Project, reach: Reach, ids: string[]): Promise<string[]> {
  const names = ids.flatMap((id) => reach.objects.get(id)?.replace(/^files\//, '') ?? []);
  const remains = [...new Set(names)].map(
    (name) => `Snapshots hold the same content as ${fromRaw(name)}. Purge that too.`,
  );
  if (ids.some((id) => reach.sealed.has(id)))
    remains.push('Snapshots hold the same content, sealed, under another path.');
  for (const dir of borrowedDirs(store)) {
    if ((await allHeldBy(isolatedGit(dir, store.context.env), ids)).length === 0) continue;
    return [
      ...remains,
      "It was committed or staged, so git's objects and the store's copy of them hold it. Purge does not rewrite history.",
    ];
  }
  return remains;
}

function howToLeaveOut(project: Project, target: string): string {
  if (isHomeProject(project)) return ', or set protect.configuration to false if it is part of your configuration';
  return path.isAbsolute(target) ? '' : ', or add it to exclude_patterns';
}

function stillElsewhere(project: Project, target: string): string[] {
  const { root, store } = project;
  const isIn = (folder: string): boolean => listIfPresent(path.join(store.dir, folder)).length > 0;
  return [
    lstatIfPresent(path.resolve(root, target)) &&
      `${target} is still on disk, and the next snapshot takes it again. Remove it${howToLeaveOut(project, target)}.`,
    isIn('aside') && `What was set aside in ${path.join(store.dir, 'aside')} was not searched.`,
  ].filter((line) => typeof line === 'string');
}

/** Takes a path's content out of every snapshot, and off the disk. The snapshots keep their ids. It cannot be undone. */
export async function applyPurge(project: Project, plan: PurgePlan): Promise<PurgeResult> {
  await refuseBrokenSettings(project);
  const { store } = project;
  return withUpkeepLock(store, async (scratch) => {
    const known = new Map([...store.timeline.snapshots()].map((record) => [record.id, record]));
    const { ids, versions } = await survey(store, plan.path);
    const sizes = await store.sizes([...versions.values()]);
    const edit = purgeEdit(rawPathOf(plan.path), sizes);
    const holders = ids.flatMap((id) => known.get(id) ?? []);
    const early = await rewriteSnapshots(store, holders, edit);
    await store.withLock(async (writer) => {
      // The cache names the content too.
      writer.dropCache();
      await writer.rewriteTimeline(async (records) => {
        const isLate = ({ id }: SnapshotRecord): boolean => !known.has(id);
        const rewritten = new Map([
          ...early,
          ...(await rewriteSnapshots(
            store,
            records.filter((record) => record.type === 'snapshot').filter(isLate),
            edit,
          )),
        ]);
        return records.map((record) => withContentOf(record, rewritten));
      });
    });
    const reason = `${plan.path}, from ${plural(ids.length, 'snapshot')}`;
    const reach = await freeSpace(project, scratch, { command: 'purge', reason });
    const inStore = [
      ...(await stillInStore(project, reach, [...versions.keys()])),
      ...(await inEarlierStores(project, plan.path)),
    ];
    const staysHere = path.isAbsolute(plan.path) || (ids.length > 0 && [...versions.values()].every(isSealed));
    const copies = staysHere ? [] : copiesElsewhere(store, plan.path, holders);
    const remains = [...inStore, ...stillElsewhere(project, plan.path), ...copies];
    return { path: plan.path, snapshots: ids, versions: versions.size, cleared: inStore.length === 0, remains };
  });
}
