import type { Context } from '../../context/context.ts';
import { userGit } from '../../git/run-git.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { tidyMessage } from './clean-message.ts';

/** The messages of the commits in `A..B`, oldest first, or of the one commit that is named. Merges are left out. */
export async function readMessages(
  { cwd, env }: Context,
  range: string,
): Promise<{ commit: string; message: string }[]> {
  const walk = range.includes('..') ? '--reverse' : '--no-walk';
  const flags = ['-z', '--no-merges', '--no-show-signature', '--encoding=UTF-8', '--format=%h %B', walk];
  const log = await userGit(cwd, env).query(['log', ...flags, '--end-of-options', range, '--']);
  if (log === undefined) {
    throw new ClawbackError('not_found', `${range} names no commits here`, {
      hint: 'Check the names. In a shallow clone, run `git fetch --unshallow` first.',
    });
  }
  return log
    .split('\0')
    .filter(Boolean)
    .map((entry) => {
      const space = entry.indexOf(' ');
      return { commit: entry.slice(0, space), message: tidyMessage(entry.slice(space + 1)) };
    });
}
