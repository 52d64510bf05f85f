import type { Context } from '../../context/context.ts';
import { fromRaw, type RawPath } from '../../platform/text/raw-path.ts';
import { withBlobs } from '../guard/blob-reader.ts';
import { guardSettings } from '../guard/guard-settings.ts';
import { inspectChanges } from '../guard/inspect.ts';
import { classifyPath } from '../guard/path-rules.ts';
import { storedChanges } from '../guard/stored-changes.ts';
import { diffIndex, emptyTree } from '../repository/raw-diff.ts';
import type { Repository } from '../repository/repository.ts';

/** A tracked file or folder that the guard would not have let in, by its name. */
export interface Clutter {
  /** A folder ends in `/`. */
  path: string;
  rule: string;
  message: string;
  files: RawPath[];
}

export async function findTrackedClutter(repository: Repository, context: Context): Promise<Clutter[]> {
  const tracked = await diffIndex(repository, emptyTree(repository));
  const suspects = tracked.filter(({ path }) => classifyPath(fromRaw(path)));
  const settings = await guardSettings(repository, context);
  const found = await withBlobs(repository.git, (blobs) => inspectChanges(storedChanges(suspects, blobs), settings));
  const clutter = new Map<string, Clutter>();
  for (const [change, [finding]] of found) {
    if (finding?.path === undefined) continue;
    const { path, rule, message } = finding;
    const entry = clutter.get(path) ?? { path, rule, message, files: [] };
    entry.files.push(change.path);
    clutter.set(path, entry);
  }
  return [...clutter.values()];
}
