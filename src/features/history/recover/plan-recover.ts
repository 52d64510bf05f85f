import path from 'node:path';
import { commandLine } from '../../../engine/restore/command-line.ts';
import { listedFile } from '../../../engine/restore/goal.ts';
import { makePlan, replanBetweenHooks } from '../../../engine/restore/make-plan.ts';
import type { Plan, RestoreRequest } from '../../../engine/restore/plan.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { localDateTime } from '../../../platform/text/time.ts';
import { describeSkip } from '../../../store/entry.ts';
import { projectPath, rawPathOf } from '../../../store/path-selection.ts';
import { earlierStores, type Project } from '../../../store/project.ts';
import { noSnapshotsError } from '../../../store/resolve-snapshot.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { lookAtProject } from '../compare.ts';
import { presentMoment } from '../moments.ts';
import { type Deleted, findDeleted } from './find-deleted.ts';

async function nothingToRecover(
  project: Project,
  now: Snapshot,
  pattern: string,
  typed: string,
): Promise<ClawbackError> {
  const there = await now.entryAt(rawPathOf(pattern));
  if (there?.kind === 'skipped')
    return new ClawbackError('not_found', `${pattern} is not captured: ${describeSkip(there)}`, {
      hint: 'clawback status --unprotected',
    });
  if (!there && path.isAbsolute(pattern))
    return new ClawbackError('not_found', `No snapshot here has ${pattern}`, {
      hint: 'A path in no project is saved with the project whose agent named it, so run this there. To list them: clawback projects',
    });
  if (!there)
    return new ClawbackError('not_found', `No snapshot has ${pattern}`, {
      hint: `To look for it in other folders: ${commandLine(project, 'search', '--file', path.basename(pattern))}`,
    });
  const what = there.kind === 'folder' ? `No file was deleted from ${pattern}` : `${pattern} is not deleted`;
  return new ClawbackError('refused', what, {
    hint: `To find the step that changed it: ${commandLine(project, 'log', typed)}`,
  });
}

async function lastDeletion(project: Project, now: Snapshot, typed: string): Promise<Deleted> {
  const pattern = projectPath(project, typed);
  if (path.basename(pattern) === '.git')
    throw new ClawbackError('usage', 'A repository comes back with undo or restore', {
      hint: commandLine(project, 'undo'),
    });
  const there = await now.entryAt(rawPathOf(pattern));
  for (const store of there && there.kind !== 'folder' ? [] : [project.store, ...earlierStores(project)]) {
    const deleted = await findDeleted(store, now, pattern, store === project.store ? presentMoment(now) : undefined);
    const skipped = deleted?.files.find(({ wanted }) => wanted?.kind === 'skipped')?.wanted;
    if (skipped?.kind === 'skipped' && deleted?.files.length === 1)
      throw new ClawbackError('not_found', `${pattern} was never captured: ${describeSkip(skipped)}`, {
        hint: 'clawback status --unprotected',
      });
    if (deleted) return deleted;
  }
  throw await nothingToRecover(project, now, pattern, typed);
}

function warningsFor(pattern: string, { record, isStale, beforeGap }: Deleted): string[] {
  return [
    isStale && `${pattern} was last seen in a state that was not captured. This is the one before that.`,
    beforeGap && `This is the last that the store has of ${pattern}. The snapshots that came next have been removed.`,
    record.machine && `No snapshot taken here has it, so ${pattern} comes as it was on ${record.machine}.`,
  ].filter((line) => typeof line === 'string');
}

/** Works out what brings deleted files and folders back as they last were. It replaces nothing. Apply it with `applyPlan`. */
export async function planRecover(project: Project, paths: string[], { snapshotHooks = false } = {}): Promise<Plan> {
  if (!project.store.timeline.newest() && earlierStores(project).length === 0) throw noSnapshotsError(project);
  const patterns = paths.map((typed) => projectPath(project, typed));
  // The search can be long, so it is over before the plan takes the store's lock.
  const seen = await lookAtProject(project, patterns);
  const found: Deleted[] = [];
  for (const typed of paths) found.push(await lastDeletion(project, seen, typed));
  const files = new Map(found.flatMap((deleted) => deleted.files).map((file) => [file.path, file]));

  const outside = patterns.filter((pattern) => path.isAbsolute(pattern)).map(rawPathOf);
  const ask = async (): Promise<RestoreRequest> => {
    const sources = found.map(
      ({ record }, index) => `${patterns[index]} from ${record.id} (${localDateTime(record.at)})`,
    );
    return {
      operation: {
        command: 'recover',
        reason: patterns.join(' '),
        role: 'change',
        resume: commandLine(project, 'recover', ...paths),
      },
      reverseCommand: commandLine(project, 'undo'),
      target: sources.join(', '),
      snapshot: found[0]?.record.id,
      goal: { kind: 'files', files: [...files.values()].map(listedFile), replace: false },
      warnings: found.flatMap((deleted, index) => warningsFor(patterns[index] ?? '', deleted)),
    };
  };
  const plan = await makePlan(project, ask, { outside });
  return snapshotHooks ? replanBetweenHooks(project, plan) : plan;
}
