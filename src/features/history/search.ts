import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { globMatcher } from '../../platform/text/glob.ts';
import { fromRaw, joinRaw, type RawPath } from '../../platform/text/raw-path.ts';
import { diffFiles } from '../../sources/files/diff-files.ts';
import type { Entry } from '../../store/entry.ts';
import type { Project } from '../../store/project.ts';
import { isByHand, type SnapshotRecord } from '../../store/records.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import { isFileChange } from './compare.ts';
import { type ListOptions, type SnapshotInfo, snapshotInfo, snapshotsBetween } from './list-snapshots.ts';

const PATHS_NAMED = 20;

export interface SearchOptions extends ListOptions {
  /** Look only at paths, or only at reasons, tags, prompts and commands. */
  only?: 'file' | 'message';
}

export interface SearchHit extends SnapshotInfo {
  /** The reason, tag, prompt or command that matched. */
  message?: string;
  /** The first of the paths that matched. */
  paths: string[];
}

async function matcherFor(term: string): Promise<(text: string) => boolean> {
  const isGlob = /[*?]/.test(term)
    ? await globMatcher(term, { nocase: true, basename: !term.includes('/') })
    : undefined;
  return (text) => text.toLowerCase().includes(term.toLowerCase()) || (text !== '' && isGlob?.(text) === true);
}

/** Finds snapshots by their words or their paths. One taken by hand matches any path that it holds, any other those that changed. */
export async function searchSnapshots(
  project: Project,
  term: string,
  options: SearchOptions = {},
): Promise<SearchHit[]> {
  const { store, context } = project;
  const matches = await matcherFor(term);
  const words = new Map<string | undefined, string[]>();
  for (const { after, reason, turn } of store.timeline.operations())
    words.set(after, [...(words.get(after) ?? []), reason, turn?.text ?? '']);
  const earlier = new Map<string | undefined, SnapshotRecord>();
  const newer = new Map<string | undefined, string>();
  for (const record of store.timeline.listed()) {
    earlier.set(newer.get(record.machine), record);
    newer.set(record.machine, record.id);
  }

  const known = new Map<string, RawPath[]>();
  async function held(snapshot: Snapshot, at: RawPath, entry: Entry | undefined): Promise<RawPath[]> {
    if (entry?.kind !== 'folder') return entry && entry.kind !== 'skipped' && matches(fromRaw(at)) ? [at] : [];
    const key = `${entry.id} ${entry.records} ${at}`;
    const found = known.get(key) ?? [];
    if (known.has(key)) return found;
    for (const [name, child] of await snapshot.listing(entry))
      if (found.length < PATHS_NAMED) found.push(...(await held(snapshot, joinRaw(at, name), child)));
    known.set(key, found);
    return found;
  }

  async function pathsIn(record: SnapshotRecord): Promise<RawPath[]> {
    const snapshot = await openSnapshot(store, record);
    const previous = earlier.get(record.id);
    if (!previous || isByHand(record)) return held(snapshot, '', snapshot.root);
    const changes = await diffFiles(await openSnapshot(store, previous), snapshot);
    return changes.filter((change) => isFileChange(change) && matches(fromRaw(change.path))).map(({ path }) => path);
  }

  const hits: SearchHit[] = [];
  for (const [record, position] of snapshotsBetween(project, options)) {
    context.progress(`Searching ${record.id}`);
    const texts = [record.reason, ...Object.values(record.tags ?? {}), ...(words.get(record.id) ?? [])];
    const message = options.only === 'file' ? undefined : texts.find(matches);
    const paths =
      options.only === 'message' || !term
        ? []
        : await pathsIn(record).catch((error) => {
            if (!(error instanceof ClawbackError) || error.kind !== 'damaged') throw error;
            context.warn(
              `The paths of ${record.id} were not searched, since the store is damaged there. Run: clawback verify`,
            );
            return [];
          });
    if (message === undefined && paths.length === 0) continue;
    if (
      hits.push({ ...snapshotInfo(record, position), message, paths: paths.slice(0, PATHS_NAMED).map(fromRaw) }) ===
      options.limit
    )
      break;
  }
  return hits;
}
