import { lstatIfPresent } from '../../platform/disk/read.ts';
import type { RawPath } from '../../platform/text/raw-path.ts';
import { nameOf, onDisk, parentOf, toRaw } from '../../platform/text/raw-path.ts';
import type { Checkouts } from './checkouts.ts';
import type { Scan } from './scan-folder.ts';
import { scanName } from './scan-folder.ts';
import type { Item } from './scanned-folder.ts';
import { peek } from './stamp.ts';

export interface GitFiles {
  /** By absolute path: each git directory, and each `.git` that is a file or a link. */
  items: Map<RawPath, Item>;
  /** Each git directory, with its checkout if that is in the project. */
  dirs: Map<RawPath, RawPath | undefined>;
}

/** Captures the files behind each `.git` of the project, and the git directories that those hold in turn. */
export async function scanGitFiles(
  scan: Scan,
  checkouts: Checkouts,
  dotGits: RawPath[],
  scanDir: (dir: RawPath) => Promise<Item>,
): Promise<GitFiles> {
  const items = new Map<RawPath, Item>();
  const dirs: GitFiles['dirs'] = new Map();
  for (const dotGit of dotGits) {
    const workTree = parentOf(dotGit);
    const { location } = await checkouts.at(workTree);
    // It has just been listed, so a failure to look must not read as its absence.
    const isFolder = lstatIfPresent(onDisk(dotGit))?.isDirectory();
    if (!location && isFolder) {
      // Git cannot be pointed at a path that is not text, so only the files can be kept.
      items.set(dotGit, {
        entry: { kind: 'skipped', reason: 'unreadable', folder: true },
        unreadable: 1,
        missed: 1,
        notable: [[dotGit, 'unreadable']],
      });
    } else if (!isFolder) {
      const rules = { key: '', indexKey: '', judge: () => ({}) };
      items.set(dotGit, (await scanName(scan, workTree, nameOf(dotGit), rules)).item);
    }
    for (const dir of location ? [location.commonDir, location.gitDir].map(toRaw) : []) {
      if (dir === dotGit ? isFolder : peek(dir)?.isDirectory())
        dirs.set(dir, dirs.get(dir) ?? (dir === toRaw(location?.gitDir ?? '') ? workTree : undefined));
    }
  }
  for (const dir of dirs.keys()) {
    const item = await scanDir(dir);
    items.set(dir, item);
    for (const inner of item.gitPaths ?? []) if (!dirs.has(inner) && peek(inner)) dirs.set(inner, undefined);
  }
  return { items, dirs };
}
