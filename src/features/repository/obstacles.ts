import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gitFailure } from '../../git/run-git.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural, shellWord } from '../../platform/text/format.ts';
import { fromRaw, splitNul } from '../../platform/text/raw-path.ts';
import type { Repository } from './repository.ts';

const finishOrAbort = (name: string): string => `git ${name} --continue, or git ${name} --abort`;

/** What git leaves in its directory while an operation waits for the user. */
const OPERATIONS: [marker: string, name: string, hint: string][] = [
  ['rebase-merge', 'A rebase', finishOrAbort('rebase')],
  ['rebase-apply/applying', 'A git am', finishOrAbort('am')],
  ['rebase-apply', 'A rebase', finishOrAbort('rebase')],
  ['MERGE_HEAD', 'A merge', finishOrAbort('merge')],
  ['CHERRY_PICK_HEAD', 'A cherry-pick', finishOrAbort('cherry-pick')],
  ['REVERT_HEAD', 'A revert', finishOrAbort('revert')],
  ['BISECT_LOG', 'A bisection', 'git bisect reset'],
];

const INDEX_LOCK_WAIT_MS = 3000;

/** Why nothing can be written in the git directory, not even the commit lock. */
export function findReadOnlyObstacle({ gitDir, commonDir }: Repository): ClawbackError | undefined {
  for (const folder of [gitDir, path.join(commonDir, 'objects')].filter((name) => fs.existsSync(name))) {
    try {
      fs.accessSync(folder, fs.constants.W_OK);
    } catch (cause) {
      return new ClawbackError('io', `The git directory is read-only: ${folder}`, {
        hint: 'Run the command where it can write there, such as outside the sandbox.',
        cause,
      });
    }
  }
  return undefined;
}

export async function unfinishedWork({ git, gitDir }: Repository): Promise<ClawbackError | undefined> {
  const args = ['ls-files', '--unmerged', '-z'];
  const { code, stdout, stderr } = await git.run(args, { accept: 'any' });
  if (code !== 0) {
    const { message, details } = gitFailure(args, stderr, code);
    return new ClawbackError('git', message, { details, hint: 'If something damaged the repository: clawback undo' });
  }
  const conflicts = [...new Set(splitNul(stdout).map((entry) => fromRaw(entry.slice(entry.indexOf('\t') + 1))))];
  const details = conflicts.slice(0, 20).map((name) => `unresolved: ${name}`);
  // With reftable, the last two markers are refs and no files.
  const hasRef = async (name: string): Promise<boolean> =>
    name.endsWith('_HEAD') &&
    fs.existsSync(path.join(gitDir, 'reftable')) &&
    (await git.ask(['rev-parse', '--quiet', '--verify', name])) !== undefined;
  for (const [marker, name, hint] of OPERATIONS) {
    if (fs.existsSync(path.join(gitDir, marker)) || (await hasRef(marker))) {
      return new ClawbackError('conflict', `${name} is in progress`, { details, hint });
    }
  }
  if (conflicts.length === 0) return undefined;
  return new ClawbackError('conflict', `There are conflicts in ${plural(conflicts.length, 'file')}`, {
    details,
    hint: 'Resolve each one, then git add it.',
  });
}

export async function missingIdentity({ git }: Repository): Promise<ClawbackError | undefined> {
  const known = await Promise.all(['AUTHOR', 'COMMITTER'].map((role) => git.query(['var', `GIT_${role}_IDENT`])));
  if (known.every(Boolean)) return undefined;
  return new ClawbackError('refused', 'git does not know who you are', {
    hint: 'git config --global user.name "Your Name" && git config --global user.email you@example.com',
  });
}

/** Editors and prompts take the index's lock for a moment, so it is waited for. False if it stays. */
export async function waitForIndex({ gitDir }: Repository): Promise<boolean> {
  const deadline = Date.now() + INDEX_LOCK_WAIT_MS;
  while (fs.existsSync(path.join(gitDir, 'index.lock'))) {
    if (Date.now() > deadline) return false;
    await sleep(25);
  }
  return true;
}

async function lockedIndex(repository: Repository): Promise<ClawbackError | undefined> {
  if (await waitForIndex(repository)) return undefined;
  return new ClawbackError('busy', 'Another git command is using the index', {
    hint: `Let it finish. If none is running: rm ${shellWord(path.join(repository.gitDir, 'index.lock'))}`,
  });
}

/** Why no commit can be made now, as an error to show or throw. Undefined if one can. */
export async function findCommitObstacle(repository: Repository): Promise<ClawbackError | undefined> {
  const checks = await Promise.all([unfinishedWork(repository), missingIdentity(repository)]);
  return findReadOnlyObstacle(repository) ?? checks.find(Boolean) ?? (await lockedIndex(repository));
}
