import { capture } from '../../engine/capture/capture.ts';
import { IgnoreStack } from '../../platform/text/ignore-stack.ts';
import { ancestorsOf, foldersAbove, joinRaw, type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import type { Settings } from '../../settings/settings.ts';
import { ignoredIn } from '../../sources/files/restore/ignored-in.ts';
import type { Entry } from '../../store/entry.ts';
import { notedEntries } from '../../store/noted-entries.ts';
import type { Project } from '../../store/project.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import { readStagedIndex } from '../../store/staged-index.ts';

/** Whether a path is private, with all below it. */
export type PathTest = (path: RawPath, entry: { kind: Entry['kind']; ignored?: boolean }) => Promise<boolean> | boolean;

/** The paths that git tracks, and the folders above them. */
async function trackedIn({ store: { objects }, manifest, indexes }: Snapshot): Promise<Set<RawPath>> {
  const paths: RawPath[][] = [];
  for (const { dir, workTree } of manifest.repositories) {
    if (workTree === undefined) continue;
    const entries = await readStagedIndex({ objects, tree: indexes.get(dir) });
    paths.push(entries.map(({ path }) => joinRaw(workTree, path)));
  }
  return new Set([...paths.flat(), ...foldersAbove(paths.flat())]);
}

/**
 * What may leave only encrypted. A file is as private in the snapshots from before its line in `.gitignore`, and after
 * an agent deleted that line. So a path counts if it is ignored now or in any snapshot, unless git tracks it.
 */
export async function ignoredAtAnyTime(project: Project): Promise<PathTest> {
  const { store } = project;
  const now = await openSnapshot(store, await store.withLock((writer) => capture(project, writer)));
  const isMarked = (entry: Entry): boolean =>
    entry.kind === 'skipped' ? entry.reason === 'encrypted' : entry.ignored === true;
  const marked = new Set((await notedEntries(store, [now, ...store.timeline.snapshots()], isMarked)).map(([at]) => at));
  const [isIgnoredNow, tracked] = [ignoredIn(now), await trackedIn(now)];
  return async (path, entry) => {
    if (entry.ignored) return true;
    if (tracked.has(path)) return false;
    return [path, ...ancestorsOf(path)].some((at) => marked.has(at)) || isIgnoredNow(path, entry.kind === 'folder');
  };
}

/** What the settings exclude today, which earlier snapshots may still hold. */
export function excludedNow({ exclude_patterns, include_patterns }: Settings): PathTest {
  const rulesOf = (patterns: string[]): IgnoreStack => new IgnoreStack('', toRaw(patterns.join('\n')));
  const [excludes, includes] = [rulesOf(exclude_patterns), rulesOf(include_patterns)];
  const covers = (rules: IgnoreStack, path: RawPath, isFolder: boolean): boolean =>
    rules.matches(path, isFolder) || ancestorsOf(path).some((folder) => folder !== '' && rules.matches(folder, true));
  return (path, { kind }) => {
    const isFolder = kind === 'folder';
    // Something in the folder may be included.
    if (isFolder && include_patterns.length > 0) return false;
    return covers(excludes, path, isFolder) && !covers(includes, path, isFolder);
  };
}
