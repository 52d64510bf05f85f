import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import { commitNamed, currentBranch, type Repository } from './repository.ts';

export interface Base {
  /** As it was typed, or the default's name. */
  name: string;
  /** What the name came to mean: `main`, or `origin/main`. */
  used: string;
  commit: string;
  /** Why, if the branch here and the one on `origin` differ. */
  note?: string;
}

const ORIGIN = 'refs/remotes/origin/';

/** Only a ref with this very name: `main~1` is no branch, and `HEAD` is not `origin/HEAD`. */
async function refNamed({ git }: Repository, prefix: string, name: string): Promise<string | undefined> {
  return name === 'HEAD' ? undefined : git.query(['show-ref', '--verify', '--hash', prefix + name]);
}

export const branchTip = (repository: Repository, name: string): Promise<string | undefined> =>
  refNamed(repository, 'refs/heads/', name);

export const originTip = (repository: Repository, name: string): Promise<string | undefined> =>
  refNamed(repository, ORIGIN, name);

export async function aheadAndBehind({ git }: Repository, tip: string, base: string): Promise<[number, number]> {
  const counts = await git.text(['rev-list', '--left-right', '--count', `${tip}...${base}`]);
  const [ahead = 0, behind = 0] = counts.split('\t').map(Number);
  return [ahead, behind];
}

async function asBranch(repository: Repository, name: string): Promise<Base | undefined> {
  const [here, there] = await Promise.all([branchTip(repository, name), originTip(repository, name)]);
  const remote = `origin/${name}`;
  if (!here) return there ? { name, used: remote, commit: there } : undefined;
  const local = { name, used: name, commit: here };
  if (!there || there === here) return local;
  const [ahead, behind] = await aheadAndBehind(repository, here, there);
  if (ahead === 0) return { name, used: remote, commit: there, note: `${plural(behind, 'commit')} ahead of ${name}` };
  const lead = `${plural(ahead, 'commit')} ahead of ${remote}`;
  return { ...local, note: behind === 0 ? lead : `${lead}, and ${behind} behind it` };
}

/** Undefined if there is no such base. */
export async function findBase(repository: Repository, typed?: string): Promise<Base | undefined> {
  if (typed !== undefined) {
    const branch = await asBranch(repository, typed);
    const commit = branch?.commit ?? (await commitNamed(repository, typed));
    return branch ?? (commit ? { name: typed, used: typed, commit } : undefined);
  }
  const target = await repository.git.query(['symbolic-ref', '--quiet', `${ORIGIN}HEAD`]);
  for (const name of [target?.slice(ORIGIN.length), 'main', 'master']) {
    const branch = name && (await asBranch(repository, name));
    if (branch) return branch;
  }
  return findBase(repository, (await currentBranch(repository)) ?? 'HEAD');
}

/**
 * The default is the target of `origin/HEAD`, else `main`, else `master`, else the current branch. A branch that is both
 * here and on `origin` means whichever is ahead; if they have diverged, the one here, whose commits are nowhere else.
 */
export async function resolveBase(repository: Repository, typed?: string): Promise<Base> {
  const base = await findBase(repository, typed);
  if (base) return base;
  throw typed === undefined
    ? new ClawbackError('not_found', 'The repository has no commit yet', { hint: 'clawback checkpoint "first commit"' })
    : new ClawbackError('not_found', `Base ${typed} not found`, { hint: 'git branch --all' });
}
