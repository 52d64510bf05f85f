import path from 'node:path';
import { isInside } from '../../../platform/disk/paths.ts';
import type { PolicyContext } from '../policy-context.ts';
import { realPath } from '../shell/paths-of.ts';

/** Where tools keep what they can fetch or build again, from the home folder or from `/`. */
const CACHES = `.cache .npm .pnpm-store .yarn .bun/install .local/share/pnpm .local/share/virtualenvs .local/share/Trash
  .Trash .m2/repository .gradle/caches .ivy2/cache .nuget/packages .cargo/registry .cargo/git .rustup/toolchains
  .nvm/versions .pyenv/versions .pub-cache .cocoapods go/pkg Library/Caches Library/Logs Library/pnpm
  Library/Developer/Xcode/DerivedData /var/cache /var/lib/apt/lists`.split(/\s+/);

/** Returns a test for paths outside the project: true in temporary folders and caches, which nobody expects to last. */
export function disposableTest({
  context,
  project,
}: Pick<PolicyContext, 'context' | 'project'>): (file: string) => boolean {
  const { userHome, env } = context;
  const caches = [...CACHES, env.XDG_CACHE_HOME || '.cache'].map((name) => path.resolve(userHome, name));
  const temporary = ['/tmp', '/var/tmp', '/dev/shm', env.TMPDIR || '/tmp'].map(realPath);
  const isScratch = (folder: string, file: string): boolean => {
    if (!isInside(folder, file) || folder === userHome) return false;
    // What lies around a project or a home folder that is itself in /tmp is somebody's work.
    const top = path.join(folder, path.relative(folder, file).split('/')[0] ?? '');
    return !isInside(top, userHome) && !(project && isInside(top, project.root));
  };
  return (file) =>
    caches.some((folder) => isInside(folder, file)) || temporary.some((folder) => isScratch(folder, file));
}
