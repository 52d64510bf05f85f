import path from 'node:path';
import { locateGit } from '../../../git/locate.ts';
import { type Git, userGit } from '../../../git/run-git.ts';
import { readIfPresent } from '../../../platform/disk/read.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../../platform/errors/system-error.ts';
import { scanText } from '../../../secrets/scan.ts';
import type { OpsState } from './ops-state.ts';
import { objectionToContent } from './rules.ts';

/** The files that clawback writes. Anything else in ops-state is the user's to commit. */
const RECORD =
  /^(\.clawback-ops-state|\.gitignore|README\.md|\w+\/\.gitkeep|indexes\/checkpoints\.tsv|manifests\/[\w.-]+\.(manifest|files|sha256)|restores\/\d{8}-[\w.-]+\.txt)$/;

// These commits must work under cron, with no identity or signing key. Their files are checked here, not by a hook.
const UNATTENDED = ['core.hooksPath=/dev/null', 'commit.gpgSign=false', 'gc.autoDetach=false', 'core.safecrlf=false'];
const FALLBACK_IDENTITY = ['user.name=clawback', 'user.email=clawback@localhost'];

const gitOf = ({ dir, context }: OpsState): Git =>
  userGit(dir, context.env).with({ GIT_CEILING_DIRECTORIES: path.dirname(dir), GIT_LITERAL_PATHSPECS: '1' });

export async function refuseRemotes(ops: OpsState): Promise<void> {
  const [remote] = locateGit(ops.dir) ? ((await gitOf(ops).query(['remote'])) ?? '').split('\n') : [];
  if (!remote) return;
  throw new ClawbackError('refused', `ops-state must have no remote, but ${ops.dir} has "${remote}"`, {
    hint: `If that is the right folder, run there: git remote remove ${remote}`,
  });
}

async function isFitToCommit({ dir, context }: OpsState, file: string): Promise<boolean> {
  const bytes = readIfPresent(path.join(dir, file)) ?? Buffer.alloc(0);
  const [secret] = await scanText(bytes.toString(), file);
  const objection = secret ? `line ${secret.line} looks like a secret` : objectionToContent(bytes);
  if (objection) context.warn(`${file} stays out of ops-state's git history: ${objection}.`);
  return !objection;
}

async function commit(ops: OpsState, subject: string): Promise<void> {
  await refuseRemotes(ops);
  const git = gitOf(ops);
  const status = await git.text(['status', '--porcelain', '-z', '--untracked-files=all', '--no-renames']);
  const files: string[] = [];
  for (const line of status.split('\0')) {
    const file = line.slice(3);
    if (RECORD.test(file) && !line.startsWith('D ') && (await isFitToCommit(ops, file))) files.push(file);
  }
  if (files.length === 0) return;
  const identity = await git.query(['var', 'GIT_COMMITTER_IDENT']);
  const flags = [...UNATTENDED, ...(identity ? [] : FALLBACK_IDENTITY)].flatMap((pair) => ['-c', pair]);
  const named = ['--pathspec-from-file=-', '--pathspec-file-nul'];
  const input = files.join('\0');
  await git.run([...flags, 'add', '--force', ...named], { input });
  await git.run([...flags, 'commit', '--quiet', '--only', '--message', subject, ...named], { input });
}

/**
 * Commits every record that is new or changed, so one that an earlier run could not commit is picked up. Returns false,
 * with a warning, if git fails: the checkpoints do not depend on it.
 */
export async function commitRecords(ops: OpsState, subject: string): Promise<boolean> {
  try {
    await commit(ops, subject);
    return true;
  } catch (error) {
    ops.context.warn(`The records are written, but not committed in ${ops.dir}: ${errorMessage(error)}`);
    return false;
  }
}
