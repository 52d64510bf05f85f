import { basename } from 'node:path';
import { type LeftOut, leftOutOf } from '../../engine/capture/notices.ts';
import { commandLine } from '../../engine/restore/command-line.ts';
import { effectOf, openerFor } from '../../engine/turns/effect.ts';
import type { Step, Turn } from '../../engine/turns/turns.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { fromRaw, spellingsOf, toRaw } from '../../platform/text/raw-path.ts';
import { diffFiles } from '../../sources/files/diff-files.ts';
import { diffRepositories } from '../../sources/git/diff-git.ts';
import { dataLines, dataLinesBetween } from '../../sources/index.ts';
import { type ContentEntry, describeSkip, type Entry } from '../../store/entry.ts';
import { projectPath, rawPathOf } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { type FoundSnapshot, resolveSnapshot } from '../../store/resolve-snapshot.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { diffOutside } from '../../store/tree-diff.ts';
import { describeMoves, patchesOf } from './compare.ts';
import type { FilePatch } from './file-patch.ts';
import { maskedBy } from './file-patch.ts';
import { linkedChanges } from './linked-changes.ts';
import { loggedTurns } from './logged-turns.ts';

export interface ShownChanges {
  git: string[];
  data: string[];
  patches: AsyncGenerator<FilePatch>;
}

/** All that a snapshot does not hold. It reads only the folders that have something on record. */
export async function skippedIn(snapshot: Snapshot): Promise<LeftOut[]> {
  const skipped: LeftOut[] = [];
  for (const top of ['', ...snapshot.git.keys()]) {
    for await (const [at, entry] of snapshot.walk(top, (_, { records }) => records !== undefined)) {
      if (entry.kind === 'skipped') skipped.push(leftOutOf(at, entry));
    }
  }
  return skipped;
}

function snapshotBefore({ store, record }: FoundSnapshot): SnapshotRecord | undefined {
  let passed = false;
  for (const other of store.timeline.snapshots()) {
    if (
      passed &&
      other.id !== record.replaces &&
      other.machine === record.machine &&
      (record.interim || !other.interim)
    )
      return other;
    passed ||= other.id === record.id;
  }
  return undefined;
}

/** What a snapshot has that the one before it had not. Undefined for the first. */
export async function changesIn(found: FoundSnapshot): Promise<(ShownChanges & { since: string }) | undefined> {
  const previous = snapshotBefore(found);
  if (!previous) return undefined;
  const [from, to] = await Promise.all([openSnapshot(found.store, previous), openSnapshot(found.store, found.record)]);
  const changes = [...(await diffFiles(from, to)), ...(await diffOutside(from, to))];
  return {
    since: previous.id,
    git: describeMoves(await diffRepositories(from, to)),
    data: await dataLinesBetween(from, to),
    patches: patchesOf(changes, found.store),
  };
}

/** The turn with this id, or the turn of the step with it, held to that step. */
export function findTurn({ store }: Project, id: string): Turn | undefined {
  for (const turn of loggedTurns(store)) {
    const steps = turn.id === id ? turn.steps : turn.steps.filter((step) => step.id === id);
    if (steps.length > 0) return { ...turn, steps };
  }
  return undefined;
}

export async function changesBy(store: Store, steps: Step[]): Promise<ShownChanges> {
  const effect = await effectOf(openerFor(store), steps);
  const own = {
    store,
    files: effect.files,
    git: describeMoves(effect.git.toReversed()),
    data: await dataLines(effect),
  };
  const parts = [own, ...(await linkedChanges(store, steps))];
  async function* patches(): AsyncGenerator<FilePatch> {
    for (const part of parts)
      for await (const patch of patchesOf(
        part.files.toSorted((a, b) => (a.path < b.path ? -1 : 1)),
        part.store,
      ))
        yield part === own ? patch : maskedBy(store, patch);
  }
  return { git: parts.flatMap(({ git }) => git), data: parts.flatMap(({ data }) => data), patches: patches() };
}

export type StoredPath = { path: string; snapshot: string } & (
  | { store: Store; entry: ContentEntry }
  | { names: string[] }
);

const isFolder = (entry: Entry): boolean =>
  entry.kind === 'folder' || (entry.kind === 'skipped' && entry.folder === true);

/** A file or a folder in a snapshot. The path is from the project's top, or else from the working folder. */
export async function findInSnapshot(project: Project, name: string, typed: string): Promise<StoredPath> {
  const { store, record } = resolveSnapshot(project, name);
  const snapshot = await openSnapshot(store, record);
  const fromTop = /^(\.\.?(\/|$)|\/)/.test(typed) ? [] : [toRaw(typed.replace(/\/+$/, ''))];
  for (const at of [...fromTop, ...spellingsOf(projectPath(project, typed || '.')).map(rawPathOf)]) {
    const entry = await snapshot.entryAt(at);
    const place = { path: fromRaw(at), snapshot: record.id };
    if (entry?.kind === 'skipped')
      throw new ClawbackError('not_found', `${typed} was not captured in ${record.id}: ${describeSkip(entry)}`, {
        hint: 'clawback status --unprotected',
      });
    if (entry?.kind === 'folder')
      return {
        ...place,
        names: [...(await snapshot.listing(entry))]
          .map(([child, inner]) => fromRaw(child) + (isFolder(inner) ? '/' : ''))
          .sort(),
      };
    if (entry) return { ...place, store, entry };
  }
  throw new ClawbackError('not_found', `${typed} did not exist in ${record.id}`, {
    hint: `To find the snapshots that have it: ${commandLine(project, 'search', '--file', basename(typed))}`,
  });
}

/** The bytes of a file as a snapshot has them. */
export async function readSnapshotFile(project: Project, snapshot: string, path: string): Promise<Buffer> {
  const found = await findInSnapshot(project, snapshot, path);
  if ('entry' in found) return found.store.read(found.entry);
  throw new ClawbackError('usage', `${path} is a folder in ${found.snapshot}`, {
    hint: `clawback show ${found.snapshot}:${found.path}`,
  });
}
