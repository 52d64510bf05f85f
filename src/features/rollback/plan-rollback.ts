import { planBetweenHooks } from '../../engine/capture/lifecycle.ts';
import { commandLine } from '../../engine/restore/command-line.ts';
import { type Intent, makePlan } from '../../engine/restore/draft.ts';
import type { Plan } from '../../engine/restore/plan.ts';
import { type RestoreOptions, repositoriesFor, wishesFor } from '../../engine/restore/plan-restore.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import { EVERYTHING, type PathSelection, selectPaths } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import { shortId } from '../../store/records.ts';
import { type FoundSnapshot, findSnapshot } from '../../store/resolve-snapshot.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import { findRegressionLog, type Regression } from '../notes/regression-log.ts';
import { commitText } from '../repository/commit-text.ts';
import { findCommitObstacle } from '../repository/obstacles.ts';
import { commitNamed, repositoryAt } from '../repository/repository.ts';
import { commitTargets } from './commit-targets.ts';
import { keepAddedNotes } from './keep-notes.ts';

export type RollbackRequest = Omit<Regression, 'date' | 'prompted'> & { prompted?: boolean };

/** A commit, a snapshot, or a checkpoint, which is both. */
interface RollbackTarget {
  commit?: string;
  snapshot?: FoundSnapshot;
}

export interface RollbackPlan {
  request: RollbackRequest;
  /** What happens to the files. */
  files: Plan;
  /** The commit whose tree the new one gets. Without one, it gets the restored files that `selection` has. */
  commit: string | undefined;
  selection: PathSelection;
  /** Whether the target has a file. One that it lacks, and that was left on disk, is not for the new commit. */
  holds(path: RawPath): Promise<boolean>;
}

async function resolveTarget(project: Project, name: string): Promise<RollbackTarget> {
  const repository = repositoryAt(project.root, project.context.env);
  const commit = repository && (await commitNamed(repository, name));
  const byDigits = /^[0-9a-f]{6}$/.test(name) ? findSnapshot(project, name) : undefined;
  const snapshot = byDigits && shortId(byDigits.record.id) === name ? byDigits : findSnapshot(project, commit ?? name);
  if (snapshot) return { snapshot, commit: snapshot.record.checkpoint };
  if (commit) return { commit };
  throw new ClawbackError('not_found', `Commit ${name} not found`, {
    hint: 'For commits: git log --oneline. For snapshots: clawback list',
  });
}

/** Works out what a rollback does to the files. Apply it with `applyRollback`. */
export async function planRollback(
  project: Project,
  request: RollbackRequest,
  { snapshotHooks }: Pick<RestoreOptions, 'snapshotHooks'> = {},
): Promise<RollbackPlan> {
  const { root, context } = project;
  const { target: name, what, why, principle, prompted } = request;
  if ([name, what, why, principle].some((text) => !commitText(text ?? '', project.redactor))) {
    throw new ClawbackError('usage', 'All 4 arguments required', {
      hint: 'clawback rollback TARGET "what broke" "why it broke" "the principle that it tests"',
    });
  }
  const { commit, snapshot: found } = await resolveTarget(project, name);
  const target = found && (await openSnapshot(found.store, found.record));
  if (target && !target.root)
    throw new ClawbackError('refused', `${name} was taken while the project's folder was gone`, {
      hint: 'clawback list',
    });
  if (snapshotHooks) {
    const event = { command: 'rollback', reason: `before rollback: ${commitText(what, project.redactor)}` };
    return planBetweenHooks(project, event, () => planRollback(project, request));
  }
  const selection = target && found.record.scope ? await selectPaths(found.record.scope, [target]) : EVERYTHING;
  const { log, archive } = findRegressionLog(root);
  const words = [
    found?.record.id ?? commit ?? name,
    ...[what, why, principle].map((text) => commitText(text, project.redactor)),
    ...(prompted ? ['--prompted'] : []),
  ];

  const files = await makePlan(project, async ({ snapshot: now }): Promise<Intent> => {
    const notes: string[] = [];
    const repositories = target ? await repositoriesFor(project, found.record, target, now, selection, false) : [];
    const repository = repositories.some(({ state }) => state.workTree === '')
      ? undefined
      : repositoryAt(root, context.env);
    const obstacle = repository && (await findCommitObstacle(repository));
    if (obstacle) throw obstacle;
    const targets = target
      ? await wishesFor(target, now, selection, notes)
      : repository && commit
        ? await commitTargets(repository, commit, now, notes)
        : [];
    // The log must outlive every rollback, or each would be the first.
    const butLogs = targets.filter(({ path, now: present }) => !(present && [log, archive].map(toRaw).includes(path)));
    return {
      operation: {
        command: 'rollback',
        reason: commitText(what, project.redactor),
        detail: commitText(why, project.redactor),
        role: 'change',
        resume: commandLine(project, 'rollback', ...words),
      },
      reverseCommand: commandLine(project, 'undo'),
      target: name,
      snapshot: found?.record.id,
      files: await keepAddedNotes(project.store, butLogs),
      repositories,
      gitFiles: new Map(),
      notes,
    };
  });
  return { request, files, commit, selection, holds: async (path) => (await target?.entryAt(path)) !== undefined };
}
