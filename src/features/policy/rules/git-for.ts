import type { Git } from '../../../git/run-git.ts';
import type { GitCall } from '../git-call.ts';
import type { PolicyContext } from '../policy-context.ts';
import { realPath, statOf } from '../shell/paths-of.ts';
import { isKnown } from '../shell/word.ts';

/** Git for asking questions where a call would work. Undefined if that folder is not known, or not there yet. */
export async function gitFor(
  { folder }: Pick<GitCall, 'folder'>,
  { context }: PolicyContext,
): Promise<Git | undefined> {
  if (!isKnown(folder) || !statOf(realPath(folder))?.isDirectory()) return undefined;
  const { userGit } = await import('../../../git/run-git.ts');
  return userGit(folder, context.env).with({ GIT_OPTIONAL_LOCKS: '0' });
}
