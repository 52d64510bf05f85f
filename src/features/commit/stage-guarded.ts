import { withBlobs } from '../guard/blob-reader.ts';
import type { Finding } from '../guard/change.ts';
import { distinct, type GuardSettings, inspectChanges } from '../guard/inspect.ts';
import { inspectWorking } from '../guard/inspect-working.ts';
import { storedChanges } from '../guard/stored-changes.ts';
import type { PrivateIndex } from '../repository/private-index.ts';
import { ABSENT, type DiffEntry } from '../repository/raw-diff.ts';
import type { WorkingChange } from '../repository/working-changes.ts';

export interface StagingResult {
  /** What a commit of the index would now change. */
  staged: DiffEntry[];
  leftOut: Finding[];
}

/** Judges entries by their staged bytes, and puts back those that the guard objects to. */
async function unstageBlocked(index: PrivateIndex, entries: DiffEntry[], settings: GuardSettings): Promise<Finding[]> {
  const found = await withBlobs(index.view.git, (blobs) => inspectChanges(storedChanges(entries, blobs), settings));
  const paths = new Set([...found.keys()].map(({ path }) => path));
  const withdrawn = entries.filter(({ path }) => paths.has(path));
  await index.set(withdrawn.flatMap(({ path, before }) => before.map((version) => ({ path, version }))));
  return distinct(found.values());
}

/** Stages working changes in a private index, and leaves out, unhashed, whatever the guard objects to. */
export async function stageGuarded(
  index: PrivateIndex,
  working: WorkingChange[],
  settings: GuardSettings,
): Promise<StagingResult> {
  const { accepted, leftOut, hasChangedSince } = await inspectWorking(index.view, working, settings);
  await index.remove(accepted.filter(({ deleted }) => deleted).map(({ path }) => path));
  await index.add(accepted.filter(({ deleted }) => !deleted).map(({ path }) => path));
  const staged = await index.changes();
  // An agent may have written to a file between the guard's look and git's.
  if (!staged.some(({ path }) => hasChangedSince(path))) return { staged, leftOut };
  const unsure = staged.filter(({ path, after }) => after.mode === ABSENT || hasChangedSince(path));
  const late = await unstageBlocked(index, unsure, settings);
  return { staged: await index.changes(), leftOut: [...leftOut, ...late] };
}
