import { gitCall } from '../git-call.ts';
import { overwritten } from '../losses/overwritten.ts';
import type { Rule } from '../policy-context.ts';
import { pathsOf, statOf } from '../shell/paths-of.ts';
import { FEW } from '../shell/word.ts';
import { targetsOf } from '../targets.ts';
import { discardOf, stashedBy } from './discards.ts';

/** Objects to deleting or overwriting what is neither captured nor rebuildable. */
export const lostData: Rule = async (call, policy, earlier) => {
  const git = call.remote ? undefined : gitCall(call);
  const discard = git && discardOf(git);
  if (discard)
    return (await import('../losses/judge-loss.ts')).judgeDiscard(
      { ...discard, stashed: stashedBy(earlier(), discard) },
      policy,
    );
  // What a search lets through is not known. All that it could find is saved, and none of it is held against it.
  const targets = targetsOf(call).filter(({ filter }) => filter !== FEW);
  const replaced = overwritten(targets, call, earlier);
  if (replaced.length > 0) return (await import('../losses/judge-loss.ts')).judgeOverwrite(replaced, policy);
  const deleted = targets
    .filter(({ effect }) => effect === 'delete')
    .flatMap(({ word, recursive, through }) =>
      pathsOf(word, call.cwd, { through }).filter((file) => (recursive ? statOf(file) : statOf(file)?.isFile())),
    );
  return deleted.length > 0 ? (await import('../losses/judge-loss.ts')).judgeDeletion(deleted, policy) : undefined;
};
