import fs from 'node:fs';
import type { LeftOut } from '../../engine/capture/notices.ts';
import { interruptedOperation } from '../../engine/restore/journal.ts';
import { diskUsage } from '../../platform/disk/disk-usage.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { formatBytes } from '../../platform/text/format.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { diffFiles } from '../../sources/files/diff-files.ts';
import { diffRepositories } from '../../sources/git/diff-git.ts';
import { dataLinesBetween } from '../../sources/index.ts';
import { budgetOf } from '../../store/budget.ts';
import { folderOfProject, isHomeProject } from '../../store/home-store.ts';
import { unlessDamaged } from '../../store/objects.ts';
import { awaitProgress, type CaptureProgress } from '../../store/progress.ts';
import type { Project } from '../../store/project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { noSnapshotsError } from '../../store/resolve-snapshot.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import { seemsSound } from '../../store/snapshot-damage.ts';
import { diffOutside } from '../../store/tree-diff.ts';
import { type DatabaseStatus, listDatabases } from '../databases/list-databases.ts';
import { describeMoves, isFileChange, lookAtProject } from './compare.ts';
import { type SnapshotInfo, snapshotInfo } from './list-snapshots.ts';
import { skippedIn } from './show.ts';
import { recentUnsavedChanges } from './unsaved-changes.ts';

/** Looking further back than this for a sound snapshot is `verify`'s work. */
const LOOK_BACK = 50;

export interface ProjectStatus {
  root: string;
  /** It is of the home store, and `root` is the home folder. */
  noProject?: boolean;
  exists: boolean;
  store: string;
  storeBytes: number;
  /** The newest snapshot taken here that can be read. */
  lastSnapshot: SnapshotInfo | null;
  /** How the project differs from it. */
  changes: { files: number; git: string[]; data: string[] } | null;
  /** All that a snapshot taken now would not hold, and why. */
  unprotected: LeftOut[];
  databases: DatabaseStatus[];
  /** Set while a long snapshot is being taken. The project is then not looked at. */
  saving?: CaptureProgress;
  /** Each with what to do about it. */
  warnings: string[];
}

async function lastGood({ store }: Project, warnings: string[]): Promise<SnapshotRecord | undefined> {
  let seen = 0;
  for (const record of store.timeline.snapshots()) {
    if (record.machine || record.interim) continue;
    if (seen++ === LOOK_BACK) break;
    if (await seemsSound(store, record)) return record;
    if (seen <= 3) warnings.push(`The snapshot ${record.id} is damaged. Run: clawback verify`);
  }
  return undefined;
}

export async function projectStatus(project: Project): Promise<ProjectStatus> {
  const { store } = project;
  const warnings: string[] = [];
  const last = await lastGood(project, warnings);
  const storeBytes = diskUsage(store.dir);
  const status: ProjectStatus = {
    root: folderOfProject(project),
    noProject: isHomeProject(project) || undefined,
    exists: fs.existsSync(folderOfProject(project)),
    store: store.dir,
    storeBytes,
    lastSnapshot: last ? snapshotInfo(last) : null,
    changes: null,
    unprotected: [],
    databases: [],
    warnings,
  };
  status.saving = await awaitProgress(store);
  if (status.saving) return status;
  if (!store.timeline.newest()) {
    const { message, details, hint } = noSnapshotsError(project);
    warnings.push([`${message}.`, ...details, `Run: ${hint}`].join(' '));
    return { ...status, databases: await listDatabases(project, undefined) };
  }
  const cut = interruptedOperation(store);
  if (cut) warnings.push(`The ${cut.command} of ${localDateTime(cut.at)} was interrupted. To finish it: ${cut.resume}`);
  if (!status.exists) warnings.push("The project's folder is gone. To get it back: clawback undo");
  const { limit, floor, free } = budgetOf(project);
  if (storeBytes > limit)
    warnings.push(
      `The store takes ${formatBytes(storeBytes)}, which is past its budget of ${formatBytes(limit)}. Run: clawback clean`,
    );
  if (free < 2 * floor)
    warnings.push(
      `The store's disk has only ${formatBytes(free)} free, so changed files may not be saved. Free some space.`,
    );
  for (const { turn, path, why } of (await unlessDamaged(recentUnsavedChanges(store))) ?? [])
    warnings.push(`The turn ${turn} changed, moved or deleted ${path}, which cannot be undone (${why}).`);
  try {
    const now = await lookAtProject(project);
    status.unprotected = await skippedIn(now);
    status.databases = await listDatabases(project, now);
    const then = last && (await openSnapshot(store, last));
    if (then)
      status.changes = {
        files: [...(await diffFiles(then, now)), ...(await diffOutside(then, now))].filter(isFileChange).length,
        git: describeMoves(await diffRepositories(then, now)),
        data: await dataLinesBetween(then, now),
      };
  } catch (error) {
    const { message, hint } = explain(error);
    warnings.push(`A snapshot would fail now: ${message}. ${hint ?? ''}`.trim());
  }
  return status;
}
