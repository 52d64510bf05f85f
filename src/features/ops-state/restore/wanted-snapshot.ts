import type { Capture } from '../../../engine/capture/capture.ts';
import { plural } from '../../../platform/text/format.ts';
import type { RawPath } from '../../../platform/text/raw-path.ts';
import { foldersAbove, fromRaw, nameOf, parentOf, rawBytes } from '../../../platform/text/raw-path.ts';
import { outsideRules } from '../../../sources/files/outside-rules.ts';
import { SIDECAR_SUFFIXES } from '../../../sources/sqlite/database-file.ts';
import { contentOf } from '../../../store/content/content.ts';
import { addContent } from '../../../store/content/write-content.ts';
import type { Entry } from '../../../store/entry.ts';
import { writeFolder } from '../../../store/folder-codec.ts';
import type { Place } from '../../../store/manifest.ts';
import { ObjectBatch } from '../../../store/object-batch.ts';
import { unlessDamaged } from '../../../store/objects.ts';
import type { Project } from '../../../store/project.ts';
import { writeSnapshotTree } from '../../../store/write-snapshot.ts';
import { CREDENTIALS } from '../capture/profiles.ts';
import type { Contents, StateEntry } from '../format/entries.ts';
import { hasContent, isSealed, SPECIAL } from '../format/entries.ts';
import { damaged } from '../format/manifest.ts';
import { findMismatches } from '../open-checkpoint.ts';
import type { OpsState } from '../repository/ops-state.ts';
import type { StateTarget } from './targets.ts';

/** What formats 1 and 2 hold goes into the store, sealed as a capture would seal it. Undefined if it is damaged. */
async function bringIn(
  project: Project,
  batch: ObjectBatch,
  contents: Contents,
  entry: StateEntry,
): Promise<Entry | undefined> {
  const { kind, path, mode, modifiedMs, digest, detail } = entry;
  if (kind === 'dir') return { kind: 'folder', id: '', mode };
  if (kind === 'skipped')
    return {
      kind,
      reason: detail === SPECIAL ? 'special' : 'unreadable',
      detail: /\((.*)\)$/.exec(fromRaw(detail))?.[1],
    };
  if (!hasContent(entry)) return { kind: 'link', id: batch.add('blob', rawBytes(detail)) };
  const { sealed, suspect } = outsideRules(project, { path, seal: CREDENTIALS }, true).judge(nameOf(path), false);
  const content = await unlessDamaged(
    addContent(batch, contents.read(entry), { sealed: isSealed(digest) || sealed || suspect }),
  );
  return (
    content && {
      kind: 'file',
      ...contentOf(content),
      mode,
      modified: modifiedMs,
      database: kind === 'database' || undefined,
    }
  );
}

/** The entry at each place, with the folders on the way to what is wanted below it. */
function writePlaces(
  batch: ObjectBatch,
  places: Place[],
  wanted: Map<RawPath, Entry>,
): Map<RawPath, Entry | undefined> {
  const children = new Map<RawPath, RawPath[]>();
  for (const path of new Set([...wanted.keys(), ...foldersAbove(wanted.keys())])) {
    const siblings = children.get(parentOf(path)) ?? [];
    if (path) siblings.push(path);
    children.set(parentOf(path), siblings);
  }
  const write = (path: RawPath): Entry | undefined => {
    const entry = wanted.get(path);
    if (entry ? entry.kind !== 'folder' : !children.has(path)) return entry;
    const listing = (children.get(path) ?? []).map((child) => [nameOf(child), write(child)] as [RawPath, Entry]);
    return { kind: 'folder', mode: entry?.kind === 'folder' ? entry.mode : 0o700, ...writeFolder(batch, listing) };
  };
  const tops = places.flatMap(({ path }) => ['', ...SIDECAR_SUFFIXES].map((suffix) => path + suffix));
  return new Map(tops.map((path) => [path, write(path)]));
}

/** Checks every checksum, and writes what is to be restored, at the paths that it goes to, as a snapshot with no record. */
export async function wantedSnapshot(
  ops: OpsState,
  project: Project,
  { id, contents, targets, places }: { id: string; contents: Contents; targets: StateTarget[]; places: Place[] },
): Promise<Capture> {
  const { store } = project;
  const present = targets.filter(({ entry }) => entry.kind !== 'absent');
  const mismatches = await findMismatches(
    ops,
    contents,
    present.flatMap(({ entry }) => (entry.stored ? entry : [])),
  );
  return store.withLock(async () => {
    const batch = new ObjectBatch(store);
    const wanted = new Map<RawPath, Entry>();
    for (const { entry, path } of present) {
      const stored = entry.stored ?? (await bringIn(project, batch, contents, entry));
      if (stored) wanted.set(path, stored);
      else mismatches.push(fromRaw(entry.path));
    }
    if (mismatches.length > 0)
      throw damaged(id, `checksum mismatch in ${plural(mismatches.length, 'file')}`, mismatches.slice(0, 20));
    const outside = writePlaces(batch, places, wanted);
    const manifest = { excludes: [], repositories: [], places };
    const top = writeSnapshotTree(batch, {
      manifest,
      root: undefined,
      git: new Map(),
      indexes: new Map(),
      sources: new Map(),
      outside,
    });
    await batch.commit();
    return { ...top, manifest, root: undefined, summary: {} };
  });
}
