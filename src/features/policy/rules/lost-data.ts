import { gitCall } from '../git-call.ts';
import { overwritten } from '../losses/overwritten.ts';
import { pathsOf, statOf } from '../shell/paths-of.ts';
import type { Rule } from '../situation.ts';
import { targetsOf } from '../targets.ts';
import { discardOf } from './discards.ts';

/** Objects to deleting or overwriting what is neither captured nor rebuildable. */
export const lostData: Rule = async (call, situation, earlier) => {
  if (call.remote) return undefined;
  const git = gitCall(call);
  const discard = git && discardOf(git);
  if (discard) return (await import('../losses/judge-loss.ts')).judgeDiscard(discard, situation);
  const targets = targetsOf(call);
  const replaced = overwritten(targets, call, earlier);
  if (replaced.length > 0) return (await import('../losses/judge-loss.ts')).judgeOverwrite(replaced, situation);
  const doomed = targets
    .filter(({ effect }) => effect === 'delete')
    .flatMap(({ word, recursive, through }) =>
      pathsOf(word, call.cwd, { through }).filter((file) => (recursive ? statOf(file) : statOf(file)?.isFile())),
    );
  return doomed.length > 0 ? (await import('../losses/judge-loss.ts')).judgeDeletion(doomed, situation) : undefined;
};
