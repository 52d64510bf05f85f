import { isTemporary } from '../../platform/disk/temporary.ts';
import { IgnoreStack } from '../../platform/text/ignore-stack.ts';
import type { RawPath } from '../../platform/text/raw-path.ts';
import { isWithin, parentOf, toRaw } from '../../platform/text/raw-path.ts';
import { isSecretPath } from '../../secrets/secret-names.ts';
import type { Place } from '../../store/manifest.ts';
import type { Project } from '../../store/project.ts';
import { isWhollyRebuildable } from './rebuildable.ts';
import type { Rules } from './rules.ts';
import { configurationPaths } from './user-configuration.ts';

const NOT_FILES = /^\/(dev|proc|sys)(\/|$)/;

/** The rules in the folder that holds a path outside the project. Only a call's path leaves dependencies out. */
export function outsideRules({ settings, context, root }: Project, place: Place, isWhole: boolean): Rules {
  const own = [context.home, root].map(toRaw);
  const configuration = configurationPaths(context, settings)
    .map(toRaw)
    .filter((at) => isWithin(place.path, at) || isWithin(at, place.path));
  const patterns = (base: RawPath, lines: string[] = []): IgnoreStack => new IgnoreStack(base, toRaw(lines.join('\n')));
  const excluded = patterns(place.path, place.exclude);
  const sealed = patterns(parentOf(place.path), place.seal === true ? ['*'] : place.seal || []);
  const key = JSON.stringify([place, settings.keep_secrets, settings.max_file_size_mb]);
  const rulesIn = (folder: RawPath, isSealed: boolean): Rules => ({
    key,
    indexKey: '',
    judge(name, isFolder) {
      const path = `${folder}/${name}`;
      if (isTemporary(name)) return { omit: true };
      if (own.includes(path) || NOT_FILES.test(path) || (path !== place.path && excluded.matches(path, isFolder)))
        return { skip: 'excluded' };
      const seals = isSealed || sealed.matches(path, isFolder) || configuration.some((at) => isWithin(at, path));
      if (isFolder && !isWhole && isWhollyRebuildable(path)) return { skip: 'rebuildable' };
      if (isFolder) return { enter: async () => rulesIn(path, seals) };
      const secret = isSecretPath(path) || /\/\.git\/(.*\/)?config(\.worktree)?$/s.test(path);
      if (secret && !isWhole && !settings.keep_secrets) return { skip: 'secret' };
      // Git's logs and FETCH_HEAD repeat a remote's URL.
      const sealing = seals || secret ? { sealed: true } : { suspect: /\/\.git\/(?!objects\/)/.test(path) };
      return { ...sealing, inPlace: isWhole };
    },
  });
  return rulesIn(parentOf(place.path), false);
}
