import path from 'node:path';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { mapConcurrently } from '../../platform/runtime/map-concurrently.ts';
import { lastCharacters, oneLine } from '../../platform/text/excerpt.ts';
import { fromRaw, type RawPath } from '../../platform/text/raw-path.ts';
import type { Redactor } from '../../secrets/redactor.ts';
import { isSecretPath } from '../../secrets/secret-names.ts';
import type { FileEntry, FolderEntry } from '../../store/entry.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { Project } from '../../store/project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import { DAMAGE_PASSED } from './file-versions.ts';
import { type FoundPhrase, findPhrase, phrasePattern } from './find-phrase.ts';
import { type ListOptions, snapshotsBetween } from './list-snapshots.ts';
import { PieceSearch } from './piece-search.ts';

const [BEFORE_SHOWN, SHOWN] = [40, 160];

export interface ContentHit {
  path: string;
  /** The newest snapshot in which the file holds the phrase, and its time. */
  snapshot: string;
  at: string;
  line: number | null;
  /** The line, with secrets masked. Null where it is `withheld`. */
  text: string | null;
  withheld?: 'secret' | 'binary';
  /** Nothing is at that path now. */
  deleted: boolean;
}

function maskedLine(redactor: Redactor, [before, after]: FoundPhrase['around'], pattern: RegExp): string {
  // As lines of a diff, the middle of a private key is known without its first line.
  const masked = redactor.patch(` ${(before + after).replace(/\r?\n/g, '\n ')}`);
  const at = masked.search(pattern);
  if (at < 0) return '[masked]';
  const start = masked.slice(masked.lastIndexOf('\n', at) + 1, at);
  const lead = start.length > BEFORE_SHOWN ? `…${lastCharacters(start, BEFORE_SHOWN)}` : start;
  return oneLine(lead + masked.slice(at).split('\n', 1)[0], SHOWN);
}

/** The files in whose saved versions a phrase stands, each once, newest first. Each version is read once. */
export async function searchContents(
  project: Project,
  phrase: string,
  options: ListOptions = {},
): Promise<ContentHit[]> {
  const { root, store, context, redactor } = project;
  const pattern = phrasePattern(phrase);
  const large = new PieceSearch(store, pattern);
  const hits = new Map<RawPath, ContentHit>();
  const entered = new Set<string>();
  const read = new Map<string, Promise<FoundPhrase | undefined>>();
  const isNew = (at: RawPath, { id, records }: FolderEntry): boolean =>
    entered.size < entered.add(`${id} ${records} ${at}`).size;

  async function passingDamage<Result>(work: Promise<Result>): Promise<Result | undefined> {
    const done = await unlessDamaged(work.then((result) => ({ result })));
    if (!done) context.warn(DAMAGE_PASSED);
    return done?.result;
  }

  async function hitIn(record: SnapshotRecord, at: RawPath, entry: FileEntry): Promise<ContentHit | undefined> {
    if (!read.has(entry.id))
      read.set(entry.id, passingDamage(entry.pieces ? large.find(entry) : findPhrase(store.chunks(entry), pattern)));
    const found = await read.get(entry.id);
    if (!found) return undefined;
    const name = fromRaw(at);
    const withheld = entry.sealed || isSecretPath(name) ? 'secret' : found.line ? undefined : 'binary';
    return {
      path: name,
      snapshot: record.id,
      at: record.at,
      line: found.line ?? null,
      text: withheld ? null : maskedLine(redactor, found.around, pattern),
      withheld,
      deleted: !lstatIfPresent(path.resolve(root, name)),
    };
  }

  async function searchSnapshot(record: SnapshotRecord): Promise<void> {
    const snapshot = await openSnapshot(store, record);
    const files: [RawPath, FileEntry][] = [];
    for (const top of ['', ...snapshot.outside.keys()])
      for await (const [at, entry] of snapshot.walk(top, isNew))
        if (entry.kind === 'file' && !hits.has(at)) files.push([at, entry]);
    const found = await mapConcurrently(files, async ([at, entry]) => [at, await hitIn(record, at, entry)] as const);
    for (const [at, hit] of found) if (hit) hits.set(at, hit);
  }

  for (const [record] of snapshotsBetween(project, options, { interim: true })) {
    if (options.limit && hits.size >= options.limit) break;
    context.progress(`Searching the files of ${record.id}`);
    await passingDamage(searchSnapshot(record));
  }
  return [...hits.values()].slice(0, options.limit);
}
