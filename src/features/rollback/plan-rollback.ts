import { planBetweenHooks } from '../../engine/capture/lifecycle.ts';
import { commandLine } from '../../engine/restore/command-line.ts';
import { addressOf, listedFile } from '../../engine/restore/goal.ts';
import { makePlan } from '../../engine/restore/make-plan.ts';
import type { Plan, RestoreRequest } from '../../engine/restore/plan.ts';
import type { RestoreOptions } from '../../engine/restore/plan-restore.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import { ALL_DATABASES, resolveDatabases } from '../../sources/databases/scope.ts';
import { wantedFiles } from '../../sources/files/restore/wanted-files.ts';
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

function stateNote(found: FoundSnapshot | undefined): string[] {
  const state = found?.record.runtimeState;
  return state ? [`The runtime state stays as it is. To restore it too: clawback state-restore ${state.id} --yes`] : [];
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
  { snapshotHooks, databases }: Pick<RestoreOptions, 'snapshotHooks' | 'databases'> = {},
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
  if (databases && !target)
    throw new ClawbackError('usage', `${name} is only a commit, and a commit holds no database`, {
      hint: 'Name a checkpoint or a snapshot from `clawback list`, or leave out --databases.',
    });
  if (snapshotHooks) {
    const event = { command: 'rollback', reason: `before rollback: ${commitText(what, project.redactor)}` };
    return planBetweenHooks(project, event, () => planRollback(project, request, { databases }));
  }
  const selection = target && found.record.scope ? await selectPaths(found.record.scope, [target]) : EVERYTHING;
  const scope = found?.record.scope;
  const patterns =
    target && databases ? await resolveDatabases([...(scope ?? ['.']), ALL_DATABASES], target, scope) : [];
  const restored = target && databases ? await selectPaths(patterns, [target]) : selection;
  const { log, archive } = findRegressionLog(root);
  const words = [
    found?.record.id ?? commit ?? name,
    ...[what, why, principle].map((text) => commitText(text, project.redactor)),
    ...(prompted ? ['--prompted'] : []),
    ...(databases ? ['--databases'] : []),
  ];

  const repository = repositoryAt(root, context.env);
  const refuseObstacle = async (): Promise<void> => {
    const obstacle = repository && (await findCommitObstacle(repository));
    if (obstacle) throw obstacle;
  };
  if (!target) await refuseObstacle();
  const files = await makePlan(project, async ({ snapshot: now }): Promise<RestoreRequest> => {
    const notes: string[] = [];
    const restore = target && ({ kind: 'restore', since: found.record.at, whole: false } as const);
    const wanted = restore
      ? await wantedFiles({ ...restore, snapshot: target, selection: restored }, now)
      : { files: repository && commit ? await commitTargets(repository, commit, now, notes) : [], notes };
    // The log must outlive every rollback, or each would be the first.
    const butLogs = wanted.files.filter(
      ({ path, now: present }) => !(present && [log, archive].map(toRaw).includes(path)),
    );
    const listed = (await keepAddedNotes(project.store, butLogs)).map(listedFile);
    return {
      goal: restore
        ? { ...restore, snapshot: addressOf(target), patterns, scope, files: listed }
        : { kind: 'files', files: listed, replace: true },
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
      notes: [...(wanted.notes ?? []), ...stateNote(found)],
    };
  });
  // A repository that comes back with the files takes the place of this one.
  if (target && !files.git.some((change) => change.repository === '.')) await refuseObstacle();
  // A checkpoint's commit holds more than its scope.
  return {
    request,
    files,
    commit: scope ? undefined : commit,
    selection,
    holds: async (path) => (await target?.entryAt(path)) !== undefined,
  };
}
