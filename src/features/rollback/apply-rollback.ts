import fs from 'node:fs';
import path from 'node:path';
import { capture } from '../../engine/capture/capture.ts';
import { recordIfChanged } from '../../engine/capture/record-capture.ts';
import { applyAndRecord } from '../../engine/restore/apply-plan.ts';
import type { Applied } from '../../engine/restore/plan.ts';
import type { HeldLock } from '../../platform/disk/folder-lock.ts';
import type { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { type RawPath, splitNul, toRaw } from '../../platform/text/raw-path.ts';
import { EVERYTHING } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import { stageGuarded } from '../commit/stage-guarded.ts';
import type { Finding } from '../guard/change.ts';
import { guardSettings } from '../guard/guard-settings.ts';
import { inspectWorking } from '../guard/inspect-working.ts';
import { findRegressionLog, planRegression, type RegressionPlan, writeRegression } from '../notes/regression-log.ts';
import { acquireCommitLock } from '../repository/commit-lock.ts';
import { commitStamp, commitText } from '../repository/commit-text.ts';
import { type NewCommit, withPrivateIndex } from '../repository/private-index.ts';
import { commitNamed, type Repository, repositoryAt, shortHash } from '../repository/repository.ts';
import { listWorkingChanges, type WorkingChange } from '../repository/working-changes.ts';
import { isMemoryNote } from './keep-notes.ts';
import type { RollbackPlan } from './plan-rollback.ts';

const LOCK_WAIT_MS = 60_000;

export interface Rollback {
  files: Applied;
  /** Absent if the log could not be written. */
  regression?: Omit<RegressionPlan, 'files'>;
  /** What HEAD was, in git's short form; with no commit, the safety snapshot. */
  from: string;
  /** The new commit, in git's short form. Absent with no repository, and with an `error`. */
  hash?: string;
  /** What the guard kept out of the commit, and what the project's git hooks printed. */
  leftOut: Finding[];
  hookOutput: string[];
  /** The files are back, but this stopped the log's entry or the commit. */
  error?: ClawbackError;
}

async function commitRollback(
  project: Project,
  repository: Repository,
  { request, commit, selection, holds }: RollbackPlan,
  made: Rollback,
): Promise<NewCommit> {
  const { root, context } = project;
  const { git } = repository;
  const from = commit && (await commitNamed(repository, commit));
  const settings = await guardSettings(repository, { ...context, warn: () => {} });
  const changes = await listWorkingChanges(repository);
  const { log, archive } = findRegressionLog(root);
  const logs: RawPath[] = [];
  for (const name of [log, archive].filter((file) => fs.existsSync(path.join(root, file)))) {
    if ((await git.ask(['check-ignore', '--quiet', '--', name])) === undefined) logs.push(toRaw(name));
  }
  for (const tree of new Set(['HEAD', from ?? 'HEAD'])) {
    const tracked = splitNul((await git.probe(['ls-tree', '-r', '-z', '--name-only', tree])).stdout);
    logs.push(...tracked.filter((name) => isMemoryNote(name) && selection.has(name) && !logs.includes(name)));
  }
  // People and agents write in the log and the notes too.
  const written = changes.filter((change) => logs.includes(change.path));
  const verdict = await inspectWorking(repository, written, settings);
  const refused = written.filter((change) => !verdict.accepted.includes(change));
  made.leftOut = verdict.leftOut;
  const done = await withPrivateIndex(repository, { from }, async (index) => {
    if (!from) {
      const working: WorkingChange[] = [];
      for (const change of changes.filter((each) => !written.includes(each)))
        if (selection.has(change.path) && (change.deleted || (await holds(change.path)))) working.push(change);
      made.leftOut.push(...(await stageGuarded(index, working, settings)).leftOut);
    }
    await index.add(logs.filter((name) => !refused.some((change) => change.path === name)));
    await index.set(refused.flatMap(({ path, committed }) => (committed ? [{ path, version: committed }] : [])));
    const subject = `rollback: reverted to ${commitText(request.target, project.redactor)} from ${made.from} (${commitStamp()}) — ${commitText(request.what, project.redactor)}`;
    return index.commit(subject, { allowEmpty: true, restores: from });
  });
  // What was staged belongs to the work that is rolled back. The safety snapshot has it.
  if (selection === EVERYTHING && (await git.query(['reset', '--quiet', 'HEAD', '--', ':/'])) === undefined)
    context.warn('What was staged before the rollback is still staged. To drop that: git reset');
  return done;
}

/** Returns the files, logs the regression, and makes one new commit. No history is rewritten, and `undo` reverses it all. */
export async function applyRollback(project: Project, plan: RollbackPlan): Promise<Rollback> {
  const { root, context, store } = project;
  const takeLock = async (): Promise<HeldLock | undefined> => {
    const repository = repositoryAt(root, context.env);
    const onWait = (): void => context.progress('Waiting for the commit lock');
    return repository && fs.existsSync(repository.gitDir)
      ? acquireCommitLock(repository, { waitMs: LOCK_WAIT_MS, queue: true, onWait })
      : undefined;
  };
  // A repository that is about to be made anew has no lock to take yet.
  let lock = plan.files.git.length === 0 ? await takeLock() : undefined;
  try {
    const [files, operation] = await applyAndRecord(project, plan.files);
    const made: Rollback = { files, from: files.safetySnapshot, leftOut: [], hookOutput: [] };
    let commit: string | undefined;
    try {
      lock ??= await takeLock();
      const { files: written, ...regression } = planRegression(
        root,
        { prompted: false, ...plan.request },
        project.redactor,
      );
      await writeRegression(root, { files: written });
      made.regression = regression;
      const repository = repositoryAt(root, context.env);
      if (repository) {
        const head = await commitNamed(repository, 'HEAD');
        if (head) made.from = await shortHash(repository, head);
        const { id, hash, hookOutput, indexWarning } = await commitRollback(project, repository, plan, made);
        if (indexWarning) context.warn(indexWarning);
        Object.assign(made, { hash, hookOutput });
        commit = id;
      }
    } catch (error) {
      made.error = explain(error);
    }
    const recording = store.withLock(async (writer) => {
      const outcome = made.error ? 'partial' : operation.outcome;
      const replaces = operation.after === operation.before ? undefined : operation.after;
      const facts = { kind: 'result', reason: `after rollback: ${operation.reason}`, replaces } as const;
      const after = await recordIfChanged(writer, await capture(project, writer), facts, ({ id }) => [
        { ...operation, outcome, commit, after: id },
      ]);
      Object.assign(files, { outcome, resultSnapshot: after.id });
    });
    // The files are back by now, so this must not read as a failure that changed nothing.
    await recording.catch((error) => {
      made.error ??= explain(error);
      files.outcome = 'partial';
    });
    return made;
  } finally {
    lock?.release();
  }
}
