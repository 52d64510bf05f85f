import fs from 'node:fs';
import path from 'node:path';
import { diskUsage } from '../../platform/disk/disk-usage.ts';
import { listIfPresent } from '../../platform/disk/read.ts';
import { tidyUp } from '../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { plural } from '../../platform/text/format.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { refuseBrokenSettings } from '../../settings/refuse-broken-settings.ts';
import type { Project } from '../../store/project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { chainsOf } from './chain.ts';
import { chooseRemovals, DAY_MS, DELETED_FILE_DAYS, heldIn, type RemovalCause } from './choose-removals.ts';
import type { DroppedVersion } from './drop-versions.ts';
import { dropVersions } from './drop-versions.ts';
import { forgetSnapshots } from './forget-snapshots.ts';
import { freeSpace } from './free-space.ts';
import { ownSnapshot } from './pin.ts';
import { withUpkeepLock } from './upkeep-lock.ts';

export interface CleanOptions {
  /** Remove just these snapshots, whatever their age and kind. */
  snapshots?: string[];
  /** The time that ages are counted to. */
  now?: Date;
}

export interface CleanPlan {
  root: string;
  /** Oldest first. */
  removed: (Pick<SnapshotRecord, 'id' | 'at' | 'kind' | 'reason'> & { cause: RemovalCause })[];
  /** Old versions of ignored and large files, which go from automatic snapshots for the budget's sake. */
  dropped: DroppedVersion[];
  /** How many snapshots stay. */
  kept: number;
  /** The folders of repositories that a restore set aside, and whose time is up. */
  aside: string[];
  bytesBefore: number;
}

export interface CleanResult extends CleanPlan {
  bytesAfter: number;
}

function namedRemovals(project: Project, names: string[]): [SnapshotRecord, RemovalCause][] {
  const { store } = project;
  const records = [...store.timeline.records()].reverse();
  const held = new Set([...chainsOf(records).values()].flatMap((chain) => [...heldIn(store, chain)]));
  const ids = names.flatMap((name) => {
    const { id, pinned, replaces } = ownSnapshot(project, name);
    if (pinned) throw new ClawbackError('refused', `${id} is pinned`, { hint: `clawback unpin ${id}` });
    if (!held.has(id)) return [id, replaces];
    throw new ClawbackError('refused', `${id} is the newest snapshot, or a tool call that is still running needs it`, {
      hint: 'Take another with `clawback snapshot` once no agent is at work, then run the command again.',
    });
  });
  return records.flatMap((record) =>
    record.type === 'snapshot' && ids.includes(record.id) ? [[record, 'named']] : [],
  );
}

function expiredAside({ store, settings }: Project, now: number): string[] {
  const folder = path.join(store.dir, 'aside');
  const limit = now - Math.max(settings.retention_days, DELETED_FILE_DAYS) * DAY_MS;
  const timeOf = (name: string): number => Date.parse(name.replace(/^(....)(..)(..T..)(..)(..Z).*/, '$1-$2-$3:$4:$5'));
  return listIfPresent(folder).flatMap((name) => (timeOf(name) < limit ? path.join(folder, name) : []));
}

/** Works out what can go. Of a project whose folder is missing, only what is named does. */
export async function planClean(
  project: Project,
  { snapshots = [], now = new Date() }: CleanOptions = {},
): Promise<CleanPlan> {
  await refuseBrokenSettings(project);
  const { root, store, context } = project;
  const byRules = snapshots.length === 0 && fs.existsSync(root);
  if (snapshots.length === 0 && !byRules)
    context.warn(`${root} is missing, so all its snapshots stay. To delete its store: clawback clean --orphaned`);
  const { snapshots: removals, versions } = byRules
    ? await chooseRemovals(project, now.getTime())
    : { snapshots: namedRemovals(project, snapshots), versions: [] };
  return {
    root,
    removed: removals.map(([{ id, at, kind, reason }, cause]) => ({ id, at, kind, reason, cause })),
    dropped: versions.map(({ path: at, entry: { id }, size, since }) => ({ path: fromRaw(at), id, size, since })),
    kept: [...store.timeline.snapshots()].length - removals.length,
    aside: byRules ? expiredAside(project, now.getTime()) : [],
    bytesBefore: diskUsage(store.dir),
  };
}

/** The caller holds the upkeep lock. */
export async function cleanHeld(
  project: Project,
  plan: CleanPlan,
  scratch: string,
  command: string,
): Promise<CleanResult> {
  const { store } = project;
  const gone =
    plan.removed.length > 0
      ? await forgetSnapshots(
          store,
          plan.removed.map(({ id }) => id),
        )
      : new Set();
  await dropVersions(store, plan.dropped);
  // What another user made in a repository that was set aside may not be ours to delete.
  for (const folder of plan.aside)
    tidyUp(() => fs.rmSync(folder, { recursive: true, force: true }), store.context.warn);
  const versions = plan.dropped.length > 0 ? ` and ${plural(plan.dropped.length, 'old version')}` : '';
  const reason = `removed ${plural(gone.size, 'snapshot')}${versions}, and packed the store`;
  await freeSpace(project, scratch, { command, reason }).catch((cause) => {
    if (gone.size === 0) throw cause;
    const { kind, message, hint } = explain(cause);
    const details = [`Removed ${plural(gone.size, 'snapshot')}, whose space the next clean frees.`];
    throw new ClawbackError(kind, message, { details, hint, cause, partial: true });
  });
  const removed = plan.removed.filter(({ id }) => gone.has(id));
  return { ...plan, removed, kept: plan.kept + plan.removed.length - removed.length, bytesAfter: diskUsage(store.dir) };
}

/** Removes what the plan names, and frees the space. Snapshots can be taken meanwhile. */
export async function applyClean(project: Project, plan: CleanPlan): Promise<CleanResult> {
  await refuseBrokenSettings(project);
  if (!project.store.timeline.newest()) return { ...plan, bytesAfter: plan.bytesBefore };
  return withUpkeepLock(project.store, (scratch) => cleanHeld(project, plan, scratch, 'clean'));
}
