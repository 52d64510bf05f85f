import { IgnoreStack } from '../../../platform/text/ignore-stack.ts';
import { joinRaw, parentOf, type RawPath } from '../../../platform/text/raw-path.ts';
import type { Manifest } from '../../../store/manifest.ts';
import type { Snapshot } from '../../../store/snapshot.ts';

type IsIgnored = (path: RawPath, isFolder: boolean) => Promise<boolean>;

/** Asks a snapshot's own ignore rules about any path, whether or not it had it. */
export function ignoredIn(snapshot: Snapshot): IsIgnored {
  return ignoredBy(snapshot.manifest, async (path) => {
    const file = await snapshot.entryAt(path);
    return file?.kind === 'file' ? snapshot.store.read(file) : undefined;
  });
}

/** The same for any source of `.gitignore` files. */
export function ignoredBy(manifest: Manifest, read: (path: RawPath) => Promise<Buffer | undefined>): IsIgnored {
  const excludes = new Map(manifest.excludes);
  const stacks = new Map<RawPath, Promise<IgnoreStack | 'ignored'>>();

  async function readStack(folder: RawPath): Promise<IgnoreStack | 'ignored'> {
    if (folder && (await isIgnored(folder, true))) return 'ignored';
    const own = excludes.get(folder);
    const outer = own || !folder ? new IgnoreStack(folder, own?.text ?? '', own) : await stackIn(parentOf(folder));
    if (outer === 'ignored') return outer;
    return outer.with(folder, (await read(joinRaw(folder, '.gitignore')))?.toString('latin1') ?? '');
  }

  function stackIn(folder: RawPath): Promise<IgnoreStack | 'ignored'> {
    const stack = stacks.get(folder) ?? readStack(folder);
    stacks.set(folder, stack);
    return stack;
  }

  async function isIgnored(path: RawPath, isFolder: boolean): Promise<boolean> {
    const stack = await stackIn(parentOf(path));
    return stack === 'ignored' || stack.matches(path, isFolder);
  }

  return isIgnored;
}
