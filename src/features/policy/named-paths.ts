import { isInside } from '../../platform/disk/paths.ts';
import type { ParsedCommand } from './shell/call.ts';
import { pathsOf, statOf } from './shell/paths-of.ts';
import { FEW } from './shell/word.ts';
import { targetsOf } from './targets.ts';
import { foldersOf, isSystemFolder } from './whole-folders.ts';

/**
 * The paths that a command names as the target of `rm`, `mv`, `cp`, `>`, `tee`, `sed -i` and their kind: absolute, with
 * wildcards matched and links followed as the program would. Some are folders, and some do not exist yet.
 */
export function namedPaths({ calls, userHome }: ParsedCommand): string[] {
  // Deleting one of these is denied, and copying it into the store first would only hold the denial up.
  const isVital = (folder: string): boolean => isSystemFolder(folder) || isInside(folder, userHome);
  const paths = calls.flatMap((call) =>
    targetsOf(call).flatMap(({ word, effect, through, recursive, filter }) => {
      if (effect === 'adjust' || (recursive && foldersOf(word, call.cwd).some(isVital))) return [];
      const named = pathsOf(word, call.cwd, { through });
      return effect === 'delete' && !recursive && filter !== FEW
        ? named.filter((target) => !statOf(target)?.isDirectory())
        : named;
    }),
  );
  return [...new Set(paths)].filter((target) => !isVital(target) && !/^\/(dev(?!\/shm\/)|proc|sys)(\/|$)/.test(target));
}
