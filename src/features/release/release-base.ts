import type { Git } from '../../git/run-git.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';

export interface ReleaseBase {
  /** As it was typed. */
  name: string;
  commit: string;
  /** Where this branch left the base. What the base has gained since is no change of ours. */
  fork: string;
  /** True if HEAD has no commit that the base lacks. */
  coversHead: boolean;
}

export const NAME_A_BASE = 'Name the last release as the base, such as: clawback release-check HEAD~1';

export async function findBase(git: Git, typed: string | undefined): Promise<ReleaseBase> {
  const commitOf = (name: string): Promise<string | undefined> =>
    git.query(['rev-parse', '--verify', '--quiet', '--end-of-options', `${name}^{commit}`]);
  const head = await commitOf('HEAD');
  if (!head)
    throw new ClawbackError('refused', 'This branch has no commit yet', { hint: 'Commit first: clawback checkpoint' });
  for (const name of typed === undefined ? ['origin/main', 'main', 'HEAD~1'] : [typed]) {
    const commit = await commitOf(name);
    // `^main` resolves too, to `^` and a hash.
    if (!commit || commit.startsWith('^')) continue;
    // A shallow clone may not hold the commit that the two share.
    const fork = (await git.query(['merge-base', commit, head])) ?? commit;
    return { name, commit, fork, coversHead: fork === head };
  }
  if (typed === undefined) {
    throw new ClawbackError('not_found', 'There is no base to compare with: no origin/main, main or HEAD~1', {
      hint: 'In a shallow clone, run `git fetch --unshallow`. Otherwise name one: clawback release-check BASE',
    });
  }
  throw new ClawbackError('not_found', `Base ${typed} not found`, {
    hint: 'Check its name, or run `git fetch --tags`.',
  });
}
