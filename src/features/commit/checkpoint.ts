import type { LeftOut } from '../../engine/capture/notices.ts';
import { type Findings, recordAround } from '../../engine/capture/record-around.ts';
import { checkSnapshot } from '../../engine/capture/take-snapshot.ts';
import type { HeldLock } from '../../platform/disk/folder-lock.ts';
import type { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { selectOnDisk } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import type { Actor, SnapshotRecord } from '../../store/records.ts';
import type { Finding } from '../guard/change.ts';
import { guardSettings } from '../guard/guard-settings.ts';
import { inspectWorking } from '../guard/inspect-working.ts';
import { checkScope, saveStateInScope } from '../ops-state/in-scope.ts';
import { acquireCommitLock } from '../repository/commit-lock.ts';
import { commitStamp, commitText } from '../repository/commit-text.ts';
import { asFileChange, type CommittedFile, stagedFiles } from '../repository/file-changes.ts';
import { findCommitObstacle, findReadOnlyObstacle } from '../repository/obstacles.ts';
import { withPrivateIndex } from '../repository/private-index.ts';
import { commitNamed, type Repository, repositoryAt, shortHash } from '../repository/repository.ts';
import { listWorkingChanges, type WorkingChange } from '../repository/working-changes.ts';
import { tellFreshClone } from '../setup/fresh-clone.ts';
import { reviveHooks } from '../setup/revive-hooks.ts';
import { setAsidePartlyStaged } from './partly-staged.ts';
import { stageGuarded } from './stage-guarded.ts';

export interface CheckpointOptions {
  reason?: string;
  /** As for a snapshot. Only the changes in it are committed. */
  scope?: string[];
  /** When its snapshot may be cleaned up. The commit stays. */
  expires?: Date;
  /** How long to wait for each owner of the commit lock. The default is 60. */
  waitSeconds?: number;
  /** The agent whose hook makes it. Such a checkpoint does not count as taken by hand. */
  actor?: Actor;
}

export interface CheckpointCommit {
  /** With `failed` and `no_repository`, the snapshot is the checkpoint. */
  status: 'committed' | 'unchanged' | 'no_repository' | 'failed';
  /** Git's short form: of the new commit, or of HEAD if nothing had changed. */
  hash?: string;
  subject: string;
  files: CommittedFile[];
  /** What the guard kept out of the commit. */
  leftOut: Finding[];
  /** What the project's git hooks printed. */
  hookOutput: string[];
  /** Why no commit could be made. */
  error?: ClawbackError;
}

export interface Checkpoint extends CheckpointCommit {
  /** What `rollback` and `restore` take: the hash, unless there is none or it names an earlier state, and then the snapshot's id. */
  id: string;
  snapshot: SnapshotRecord;
  /** How many files a user would expect in the snapshot are not, and the first of those. */
  missed: number;
  notCaptured: LeftOut[];
}

const reasonOf = ({ reason = '' }: CheckpointOptions, { redactor }: Project): string =>
  commitText(reason, redactor) || 'pre-flight checkpoint';

function nothingYet(options: CheckpointOptions, project: Project): CheckpointCommit {
  const subject = `checkpoint: ${reasonOf(options, project)} (${commitStamp()})`;
  return { status: 'no_repository', subject, files: [], leftOut: [], hookOutput: [] };
}

async function changesInScope(
  project: Project,
  repository: Repository,
  options: CheckpointOptions,
): Promise<WorkingChange[]> {
  const { scope } = checkSnapshot(project, options);
  const changes = await listWorkingChanges(repository);
  if (!scope) return changes;
  const selection = await selectOnDisk(project, scope);
  return changes.filter(({ path }) => selection.has(path));
}

/** Fills in `made` as it goes, so that a failure still tells what was left out. Returns the full id that it ends on. */
async function commitAll(
  project: Project,
  repository: Repository,
  made: CheckpointCommit,
  options: CheckpointOptions,
): Promise<string | undefined> {
  const { actor } = options;
  const { context } = project;
  const obstacle = await findCommitObstacle(repository);
  if (obstacle) throw obstacle;
  const all = await changesInScope(project, repository, options);
  const { rest: working, leftOut: partly } = actor ? setAsidePartlyStaged(all) : { rest: all, leftOut: [] };
  // Opening the project has said all that there is to say about its settings.
  const settings = await guardSettings(repository, { ...context, warn: () => {} });
  return withPrivateIndex(repository, {}, async (index) => {
    const { staged, leftOut } = await stageGuarded(index, working, settings);
    made.leftOut = [...partly, ...leftOut];
    await reviveHooks(repository, context);
    if (staged.length === 0) {
      const head = await commitNamed(repository, 'HEAD');
      Object.assign(made, { status: 'unchanged', hash: head && (await shortHash(repository, head)) });
      return head;
    }
    const files = (await stagedFiles(index)).map(({ file }) => file);
    const { id, hash, hookOutput, indexWarning } = await index.commit(made.subject);
    if (indexWarning) context.warn(indexWarning);
    tellFreshClone(repository, context);
    Object.assign(made, { status: 'committed', hash, files, hookOutput });
    return id;
  });
}

function forTimeline({ status, error, leftOut }: CheckpointCommit, before: SnapshotRecord): Findings {
  if (error) return { outcome: 'partial', detail: `no commit: ${error.message}` };
  const isWhole = !before.unreadable && !leftOut.some(({ rule }) => rule === 'unreadable');
  return { outcome: isWhole ? 'ok' : 'partial', detail: status === 'unchanged' ? 'no changes to commit' : undefined };
}

/**
 * Takes a snapshot, then commits every change that the guard accepts. It throws only if no snapshot could be taken:
 * a commit that cannot be made is in the result's `error`, and the snapshot stands.
 */
export async function checkpoint(project: Project, options: CheckpointOptions = {}): Promise<Checkpoint> {
  const { root, context } = project;
  const made = nothingYet(options, project);
  let lock: HeldLock | undefined;
  const commitInTurn = async (repository: Repository): Promise<string | undefined> => {
    const readOnly = findReadOnlyObstacle(repository);
    if (readOnly) throw readOnly;
    const onWait = (): void => context.progress('Waiting for the commit lock');
    lock = await acquireCommitLock(repository, { waitMs: (options.waitSeconds ?? 60) * 1000, queue: true, onWait });
    return commitAll(project, repository, made, options);
  };
  let first: SnapshotRecord | undefined;
  try {
    const recording = {
      command: 'checkpoint',
      reason: reasonOf(options, project),
      role: 'record',
      kind: 'checkpoint',
      actor: options.actor,
      facts: {
        scope: checkSnapshot(project, options).scope,
        expires: options.expires?.toISOString(),
        runtimeState: await saveStateInScope(project, options),
      },
    } as const;
    const { before, after, missed, leftOut } = await recordAround(project, recording, async (taken, findings) => {
      first = taken;
      try {
        const repository = repositoryAt(root, context.env);
        findings.commit = repository && (await commitInTurn(repository));
      } catch (error) {
        Object.assign(made, { status: 'failed', error: explain(error) });
      }
      Object.assign(findings, forTimeline(made, taken));
    });
    const snapshot = made.hash ? after : before;
    return { ...made, id: (snapshot.checkpoint && made.hash) || snapshot.id, snapshot, missed, notCaptured: leftOut };
  } catch (error) {
    if (!first) throw error;
    context.warn(`The snapshot ${first.id} stands, but what came after it was not recorded: ${explain(error).message}`);
    return { ...made, id: first.id, snapshot: first, missed: first.unreadable ?? 0, notCaptured: [] };
  } finally {
    // Held through the second snapshot, so that the one which the hash names has that very commit as its HEAD.
    lock?.release();
  }
}

/** What `checkpoint` would commit now. It changes nothing. */
export async function planCheckpoint(project: Project, options: CheckpointOptions = {}): Promise<CheckpointCommit> {
  const { root, context } = project;
  const repository = repositoryAt(root, context.env);
  const plan = nothingYet(options, project);
  await checkScope(project, options);
  if (!repository) return plan;
  const error = await findCommitObstacle(repository);
  if (error) return { ...plan, status: 'failed', error };
  const settings = await guardSettings(repository, { ...context, warn: () => {} });
  const { accepted, leftOut } = await inspectWorking(
    repository,
    await changesInScope(project, repository, options),
    settings,
  );
  return {
    ...plan,
    status: accepted.length > 0 ? 'committed' : 'unchanged',
    files: accepted.map(asFileChange),
    leftOut,
  };
}
