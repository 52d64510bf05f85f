import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { Project } from '../../store/project.ts';
import type { Finding } from '../guard/change.ts';
import { subjectOf } from '../messages/exempt.ts';
import { activeRules } from '../messages/message-rules.ts';
import { type MessageWriter, stagedPatch } from '../messages/message-writer.ts';
import { withCommitLock } from '../repository/commit-lock.ts';
import { asFileChange, type CommittedFile, stagedFiles } from '../repository/file-changes.ts';
import { findReadOnlyObstacle } from '../repository/obstacles.ts';
import { withPrivateIndex } from '../repository/private-index.ts';
import type { Repository } from '../repository/repository.ts';
import { requireRepository } from '../repository/require-repository.ts';
import { findValidation, runCheck, type Validation } from '../repository/run-validate.ts';
import { tellFreshClone } from '../setup/fresh-clone.ts';
import { reviveHooks } from '../setup/revive-hooks.ts';
import { checkedMessage } from './checked-message.ts';
import { type NamedCheck, namedChecks } from './named-checks.ts';
import { type CommitPlan, type CommitSelection, guardRefusal, nothingToCommit, planCommit } from './plan-commit.ts';
import { type PushResult, pushBranch } from './push-branch.ts';
import { recordCommits } from './record-commits.ts';
import { stageGuarded } from './stage-guarded.ts';
import { refuseIfChanged } from './tree-status.ts';

export interface CommitRequest extends CommitSelection {
  message?: string;
  /** Asked when there is no `message`. What it writes must pass the same rules. */
  writeMessage?: MessageWriter;
  /** Wait this long for the commit lock. It also says that others work here, so only the named paths are watched. */
  waitSeconds?: number;
  forceLock?: boolean;
  dryRun?: boolean;
  /** Asked before a commit on the default branch. Without it, the answer is no. */
  confirmDefaultBranch?(branch: string): Promise<boolean>;
  /** Asked when `commit.validate` is not set. The check that it gives is run this once. */
  chooseCheck?(offered: NamedCheck[]): Promise<NamedCheck | undefined>;
}

export interface CommitResult {
  dryRun: boolean;
  /** The full id, and git's short form. Null in a dry run. */
  commit: string | null;
  hash: string | null;
  /** The snapshot from just before it. */
  snapshot: string | null;
  branch: string | null;
  onDefaultBranch: boolean;
  /** Null in a dry run whose message is still to be written. */
  message: string | null;
  files: CommittedFile[];
  leftOut: Finding[];
  /** `offered` has the checks that the project's own files name, where none is set. */
  validation: Validation & { offered: NamedCheck[] };
  push: PushResult | null;
  /** What the repository's hooks printed. */
  hookOutput: string[];
}

async function preview(project: Project, plan: CommitPlan, message: string | undefined): Promise<CommitResult> {
  const validation = await findValidation(project);
  return {
    dryRun: true,
    commit: null,
    hash: null,
    snapshot: null,
    branch: plan.status.branch ?? null,
    onDefaultBranch: plan.onDefaultBranch,
    message: message ?? null,
    files: plan.accepted.map(asFileChange),
    leftOut: plan.leftOut,
    validation: {
      ...validation.report,
      offered: validation.report.status === 'unset' ? namedChecks(project.root) : [],
    },
    push: plan.target ? { ...plan.target, status: 'planned', details: [] } : null,
    hookOutput: [],
  };
}

async function validate(project: Project, { validation }: CommitResult, request: CommitRequest): Promise<Validation> {
  const chosen = validation.offered.length > 0 ? await request.chooseCheck?.(validation.offered) : undefined;
  const command = chosen?.command ?? (await findValidation(project)).command;
  return command ? runCheck(project, command, project.root) : validation;
}

async function commitUnderLock(
  project: Project,
  repository: Repository,
  request: CommitRequest,
  given: string | undefined,
): Promise<CommitResult> {
  const plan = await planCommit(project, repository, request);
  const planned = await preview(project, plan, given);
  const { branch } = plan.status;
  if (branch && plan.onDefaultBranch && !(await request.confirmDefaultBranch?.(branch))) {
    throw new ClawbackError('refused', `${branch} is the default branch, so nothing was committed`, {
      hint: 'Add --yes to commit here, or first run: git switch -c BRANCH',
    });
  }
  const validation = { ...planned.validation, ...(await validate(project, planned, request)) };
  const refuseChanges = (): Promise<void> =>
    refuseIfChanged(repository, plan.status, request.waitSeconds === undefined ? undefined : plan.names);
  await refuseChanges();
  return withPrivateIndex(repository, {}, async (index) => {
    const { leftOut } = await stageGuarded(index, plan.accepted, plan.guard);
    if (leftOut.length > 0) throw guardRefusal(leftOut);
    const files = (await stagedFiles(index)).map(({ file }) => file);
    if (files.length === 0) throw nothingToCommit();
    const rules = activeRules(project);
    const written = given ?? (await request.writeMessage?.({ files, rules, diff: () => stagedPatch(index) }));
    const message = given ?? (await checkedMessage(project, written ?? ''));
    // Again, now that the index is filled: only this shows that what it holds is what was validated.
    await refuseChanges();
    return recordCommits(project, { command: 'commit', reason: subjectOf(message) }, async (findings) => {
      const { id, hash, hookOutput, indexWarning } = await index.commit(message);
      findings.commit = id;
      if (indexWarning) project.context.warn(indexWarning);
      await reviveHooks(repository, project.context);
      tellFreshClone(repository, project.context);
      const push = plan.target ? await pushBranch(repository, project.context, plan.target, id) : null;
      if (push && push.status !== 'pushed') Object.assign(findings, { outcome: 'partial', detail: 'not pushed' });
      return { ...planned, dryRun: false, commit: id, hash, message, files, validation, push, hookOutput };
    });
  });
}

/** Commits the named paths and nothing else, however many others are at work in the same tree. */
export async function commitPaths(project: Project, request: CommitRequest): Promise<CommitResult> {
  const repository = requireRepository(project);
  const isWritten = request.message === undefined && request.writeMessage;
  const message = isWritten ? undefined : await checkedMessage(project, request.message ?? '');
  if (request.dryRun) return preview(project, await planCommit(project, repository, request), message);
  const readOnly = findReadOnlyObstacle(repository);
  if (readOnly) throw readOnly;
  const lock = {
    waitMs: (request.waitSeconds ?? 0) * 1000,
    force: request.forceLock,
    onWait: (owner: string[]) => project.context.progress(`Waiting for the commit lock: ${owner.join(' ')}`),
    hint: 'Add --wait SECONDS to wait for it. If its owner is stuck, --force-lock breaks it.',
  };
  return withCommitLock(repository, lock, () => commitUnderLock(project, repository, request, message));
}
