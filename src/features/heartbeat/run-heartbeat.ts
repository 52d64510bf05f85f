import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { plural } from '../../platform/text/format.ts';
import type { Project } from '../../store/project.ts';
import { recordCommits } from '../commit/record-commits.ts';
import type { Finding } from '../guard/change.ts';
import type { MessageWriter } from '../messages/message-writer.ts';
import { type DailyLogProblem, lintDailyLogs, listDailyLogs } from '../notes/daily-log.ts';
import { acquireCommitLock } from '../repository/commit-lock.ts';
import { asFileChange, type CommittedFile } from '../repository/file-changes.ts';
import { findCommitObstacle } from '../repository/obstacles.ts';
import { currentBranch, type Repository } from '../repository/repository.ts';
import { requireRepository } from '../repository/require-repository.ts';
import { listWorkingChanges } from '../repository/working-changes.ts';
import { failureOf, type HeartbeatCommit, type HeartbeatFailure, makeCommits } from './make-commits.ts';
import { planHeartbeat } from './plan-heartbeat.ts';

const SETTLE_SECONDS = 60;
const LOCK_WAIT_MS = 10_000;

export interface HeartbeatOptions {
  /** Leave files that changed in the last so many seconds (60). */
  settleSeconds?: number;
  /** One commit for all. */
  together?: boolean;
  dryRun?: boolean;
  /** Asked for each commit. Where it fails, or breaks the rules, a plain description takes its place. */
  writeMessage?: MessageWriter;
}

export interface HeartbeatCheck {
  /** Whether nothing was uncommitted at the start. */
  clean: boolean;
  changes: CommittedFile[];
  /** What is too long in the daily logs that changed. */
  dailyLogs: DailyLogProblem[];
}

export interface HeartbeatResult extends HeartbeatCheck {
  dryRun: boolean;
  /** Why nothing was done, such as a merge in progress. */
  paused: string | null;
  snapshot: string | null;
  commits: HeartbeatCommit[];
  unsettled: string[];
  leftOut: Finding[];
  failures: HeartbeatFailure[];
}

/** What is uncommitted. It changes nothing. */
export async function checkHeartbeat(project: Project): Promise<HeartbeatCheck> {
  const changes = (await listWorkingChanges(requireRepository(project))).map(asFileChange);
  const changed = new Set(changes.map((change) => change.path));
  const dailyLogs = listDailyLogs(project.root)
    .filter((file) => changed.has(file))
    .flatMap((file) => {
      try {
        return lintDailyLogs(project.root, [file]);
      } catch {
        // The guard names a file that cannot be read, and the others must still be committed.
        return [];
      }
    });
  return { clean: changes.length === 0, changes, dailyLogs };
}

/** A dry run has to stage files to find renames, and must leave no object behind. */
async function withScratchObjects<Result>(
  repository: Repository,
  work: (view: Repository) => Promise<Result>,
): Promise<Result> {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'clawback-objects-'));
  try {
    fs.mkdirSync(path.join(scratch, 'info'));
    fs.writeFileSync(path.join(scratch, 'info/alternates'), path.join(repository.commonDir, 'objects'));
    return await work({ ...repository, git: repository.git.with({ GIT_OBJECT_DIRECTORY: scratch }) });
  } finally {
    removeScratch(scratch);
  }
}

const detached = (): ClawbackError =>
  new ClawbackError('refused', 'HEAD is detached, where commits would be left behind at the next switch', {
    hint: 'git switch -c BRANCH',
  });

/** Takes a snapshot, and commits whatever has settled. It does nothing in a clean tree, or during a merge or a rebase. */
export async function runHeartbeat(project: Project, options: HeartbeatOptions = {}): Promise<HeartbeatResult> {
  const { settleSeconds = SETTLE_SECONDS, together = false, dryRun = false } = options;
  const repository = requireRepository(project);
  const check = await checkHeartbeat(project);
  const idle = {
    ...check,
    dryRun,
    paused: null,
    snapshot: null,
    commits: [],
    unsettled: [],
    leftOut: [],
    failures: [],
  };
  if (check.clean) return idle;
  const found = await findCommitObstacle(repository);
  if (found?.kind === 'conflict') return { ...idle, paused: found.message };
  const obstacle = found ?? ((await currentBranch(repository)) ? undefined : detached());

  const work = async (view: Repository): Promise<HeartbeatResult> => {
    const plan = await planHeartbeat(project, view, { settleMs: settleSeconds * 1000, together });
    return {
      ...idle,
      unsettled: plan.unsettled,
      leftOut: plan.leftOut,
      ...(await makeCommits(project, view, plan, options)),
    };
  };
  const lock = obstacle ?? (await acquireCommitLock(repository, { waitMs: LOCK_WAIT_MS, queue: true }).catch(explain));
  const isBlocked = lock instanceof ClawbackError;
  try {
    if (dryRun && isBlocked) throw lock;
    if (dryRun) return await withScratchObjects(repository, work);
    // Where no commit can be made, the snapshot is all that protects the work.
    const blocked = (error: unknown): HeartbeatResult => ({ ...idle, failures: [failureOf(error, check.changes)] });
    const reason = `heartbeat, with ${plural(check.changes.length, 'change')}`;
    return await recordCommits(project, { command: 'heartbeat', reason }, async (findings) => {
      const result = isBlocked ? blocked(lock) : await work(repository).catch(blocked);
      const [failure] = result.failures;
      findings.commit = result.commits.at(-1)?.commit ?? undefined;
      if (failure) Object.assign(findings, { outcome: 'partial', detail: failure.message });
      return result;
    });
  } finally {
    if (!isBlocked) lock.release();
  }
}
