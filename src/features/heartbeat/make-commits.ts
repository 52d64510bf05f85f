import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import type { Project } from '../../store/project.ts';
import { activeRules } from '../messages/message-rules.ts';
import { type MessageWriter, stagedPatch } from '../messages/message-writer.ts';
import type { CommittedFile } from '../repository/file-changes.ts';
import { findCommitObstacle } from '../repository/obstacles.ts';
import { type NewCommit, type PrivateIndex, withPrivateIndex } from '../repository/private-index.ts';
import type { Repository } from '../repository/repository.ts';
import { heartbeatMessages } from './heartbeat-messages.ts';
import type { HeartbeatPlan } from './plan-heartbeat.ts';

/** A hook that refuses this many in a row refuses everything, and may take minutes each time. */
const MAX_FAILURES_IN_A_ROW = 5;

export interface HeartbeatCommit {
  /** The full id, and git's short form. Null in a dry run. */
  commit: string | null;
  hash: string | null;
  message: string;
  files: CommittedFile[];
}

export interface HeartbeatFailure {
  /** What stays uncommitted because of it. */
  paths: string[];
  message: string;
  details: string[];
  hint: string | undefined;
}

export function failureOf(error: unknown, files: CommittedFile[]): HeartbeatFailure {
  const { message, details, hint } = explain(error);
  return { paths: files.map(({ path }) => path), message, details, hint };
}

async function commitFirst(
  index: PrivateIndex,
  [message = '', ...others]: string[],
): Promise<NewCommit & { message: string }> {
  try {
    return { ...(await index.commit(message)), message };
  } catch (error) {
    if (others.length === 0) throw error;
    return commitFirst(index, others);
  }
}

/** Makes the planned commits in turn. One that a hook refuses does not hold up the next. Hold the lock. */
export async function makeCommits(
  project: Project,
  repository: Repository,
  plan: HeartbeatPlan,
  { dryRun, writeMessage }: { dryRun?: boolean; writeMessage?: MessageWriter },
): Promise<{ commits: HeartbeatCommit[]; failures: HeartbeatFailure[] }> {
  const { warn, progress } = project.context;
  const rules = activeRules(project);
  const commits: HeartbeatCommit[] = [];
  const failures: HeartbeatFailure[] = [];
  let parent = plan.parent;
  let inARow = 0;
  for (const [position, { files, entries }] of plan.commits.entries()) {
    progress(`Committing ${position + 1} of ${plan.commits.length}`);
    try {
      await withPrivateIndex(repository, {}, async (index) => {
        await index.set(entries);
        // A folder that took a file's name has already removed that file.
        if ((await index.changes()).length === 0) return;
        const request = { files, rules, diff: () => stagedPatch(index) };
        const messages = await heartbeatMessages(request, {
          writer: dryRun ? undefined : writeMessage,
          warn,
          redactor: index.view.redactor,
        });
        // Plain git takes no commit lock. A person may have begun a merge, or committed a newer version of these files.
        const obstacle = await findCommitObstacle(repository);
        if (obstacle) throw obstacle;
        if (index.parent !== parent) throw new ClawbackError('conflict', 'HEAD moved', { hint: 'clawback heartbeat' });
        const made = dryRun ? undefined : await commitFirst(index, messages);
        if (made?.indexWarning) warn(made.indexWarning);
        parent = made?.id ?? parent;
        commits.push({
          commit: made?.id ?? null,
          hash: made?.hash ?? null,
          message: made?.message ?? messages[0] ?? '',
          files,
        });
      });
      inARow = 0;
    } catch (error) {
      const goesOn = explain(error).kind === 'git' && ++inARow < MAX_FAILURES_IN_A_ROW;
      failures.push(failureOf(error, goesOn ? files : plan.commits.slice(position).flatMap((rest) => rest.files)));
      if (!goesOn) break;
    }
  }
  return { commits, failures };
}
