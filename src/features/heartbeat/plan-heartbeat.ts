import { fromRaw, type RawPath } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import { setAsidePartlyStaged } from '../commit/partly-staged.ts';
import { stageGuarded } from '../commit/stage-guarded.ts';
import type { Finding } from '../guard/change.ts';
import { guardSettings } from '../guard/guard-settings.ts';
import { type CommittedFile, stagedFiles } from '../repository/file-changes.ts';
import { withPrivateIndex } from '../repository/private-index.ts';
import type { Version } from '../repository/raw-diff.ts';
import type { Repository } from '../repository/repository.ts';
import { listWorkingChanges } from '../repository/working-changes.ts';
import { groupChanges } from './group-changes.ts';
import { isSettled } from './is-settled.ts';

export interface PlannedHeartbeatCommit {
  files: CommittedFile[];
  entries: { path: RawPath; version: Version }[];
}

export interface HeartbeatPlan {
  /** The commit that the changes were compared with. */
  parent: string;
  commits: PlannedHeartbeatCommit[];
  /** Changed too lately. */
  unsettled: string[];
  leftOut: Finding[];
}

/** Stages every settled change at once, so that git can pair renames, and divides them into commits. Hold the lock. */
export async function planHeartbeat(
  { root, context }: Project,
  repository: Repository,
  { settleMs, together }: { settleMs: number; together: boolean },
): Promise<HeartbeatPlan> {
  return withPrivateIndex(repository, {}, async (index) => {
    const { rest: changes, leftOut: partly } = setAsidePartlyStaged(await listWorkingChanges(repository));
    const fresh = new Set(changes.map(({ path }) => path).filter((path) => !isSettled(root, path, settleMs)));
    // A fresh file may be one half of a rename, and then the other half waits with it.
    const mayRename = changes.some(({ deleted }) => deleted);
    const candidates = changes.filter(
      ({ path, deleted, committed }) => !fresh.has(path) || (mayRename && (deleted || !committed)),
    );
    const { staged, leftOut } = await stageGuarded(index, candidates, await guardSettings(repository, context));
    const found = await stagedFiles(index);
    for (const { paths } of found) {
      if (paths.some((path) => fresh.has(path))) for (const path of paths) fresh.add(path);
    }
    const ready = found.filter(({ paths }) => !paths.some((path) => fresh.has(path)));
    const entries = new Map(staged.map(({ path, after }) => [path, { path, version: after }]));
    const commits = groupChanges(ready, together).map((group) => ({
      files: group.map(({ file }) => file),
      entries: group.flatMap(({ paths }) => paths.flatMap((path) => entries.get(path) ?? [])),
    }));
    return {
      parent: index.parent,
      commits,
      unsettled: [...fresh].map(fromRaw).sort(),
      leftOut: [...partly, ...leftOut],
    };
  });
}
