import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import type { Wish } from '../../sources/files/restore/file-action.ts';
import { reverseFiles } from '../../sources/files/restore/reverse-files.ts';
import { planGit, type RepositoryPlan } from '../../sources/git/restore/plan-git.ts';
import type { Project } from '../../store/project.ts';
import type { Effect } from '../turns/effect.ts';
import { type Moment, NOW } from '../turns/spans.ts';
import type { Step } from '../turns/turns.ts';
import type { Intent, Present } from './draft.ts';

/** Git rewrites these as it goes. Where it has done so since, they are right as they are. */
const BOOKKEEPING = /\/(\w+_HEAD|MERGE_\w+|AUTO_MERGE|SQUASH_MSG)$/;

export function momentOf({ captured: { tree, inside } }: Present): Moment {
  return { id: NOW, at: new Date().toISOString(), kind: 'safety', tree, inside };
}

interface ReversalOptions {
  /** What is being reversed, in words, and the command line that would force it. */
  what: string;
  forceCommand: string;
  force?: boolean;
}

/** What reverses an effect and keeps all that others have done since. Throws if the two clash. */
export async function reverse(
  project: Project,
  present: Present,
  steps: Step[],
  effect: Effect,
  { what, forceCommand, force }: ReversalOptions,
): Promise<Pick<Intent, 'files' | 'repositories' | 'gitFiles'>> {
  const outside = effect.files.flatMap(({ path, from }) => (path.startsWith('/') ? [...from.outside.keys()] : []));
  const now = await present.lookOutside([...new Set(outside)]);
  const { wishes, clashes } = await reverseFiles(now, effect.files, force);
  const since = steps.flatMap(({ shares }) => shares.map(({ from }) => from.at)).sort()[0] ?? '';
  const repositories = await planGit(project, { now, moves: effect.git, since, mayRemoveOwn: true });
  const gitFiles = new Map<RepositoryPlan, Wish[]>();
  for (const plan of repositories) {
    const tried = await reverseFiles(plan.base, plan.files, force);
    gitFiles.set(
      plan,
      tried.wishes.filter(({ path }) => !tried.clashes.has(path)),
    );
    for (const [path, why] of tried.clashes) if (!BOOKKEEPING.test(path)) clashes.set(path, why);
  }
  if (clashes.size === 0) return { files: wishes, repositories, gitFiles };
  throw new ClawbackError('conflict', `Later changes clash with ${what}, so nothing was changed`, {
    details: [...clashes].slice(0, 50).map(([path, why]) => `${fromRaw(path)}: ${why}`),
    hint: `To give up the later changes to these files (a snapshot keeps them): ${forceCommand}`,
  });
}
