import fs from 'node:fs';
import path from 'node:path';
import { loosePath } from '../../git/loose-object.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { plural } from '../../platform/text/format.ts';
import { ancestorsOf, fromRaw, joinNul, onDisk, type RawPath, splitNul, toRaw } from '../../platform/text/raw-path.ts';
import { addFile } from '../../sources/files/read-content.ts';
import type { WantedFile } from '../../sources/files/restore/file-action.ts';
import { ignoredBy } from '../../sources/files/restore/ignored-in.ts';
import { isOwnNote } from '../../sources/files/restore/own-notes.ts';
import { peek } from '../../sources/files/stamp.ts';
import { contentOf } from '../../store/content/content.ts';
import type { ContentEntry, Entry } from '../../store/entry.ts';
import { ObjectBatch } from '../../store/object-batch.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { withPrivateIndex } from '../repository/private-index.ts';
import type { Repository } from '../repository/repository.ts';

/** A file keeps its permissions, but for the bit that git records. */
function modeFor(checkedOut: number, now: Entry | undefined): number {
  if (now?.kind !== 'file') return checkedOut & 0o7777;
  if ((now.mode & 0o100) === (checkedOut & 0o100)) return now.mode;
  return checkedOut & 0o100 ? now.mode | ((now.mode & 0o444) >> 2) : now.mode & ~0o111;
}

/** Has git write the files that differ into the store's scratch folder, through the user's filters, and takes them in. */
async function checkOut(repository: Repository, commit: string, now: Snapshot, notes: string[]): Promise<WantedFile[]> {
  const { store } = now;
  const scratch = store.scratchPath();
  const paths = await withPrivateIndex(repository, { from: commit }, async ({ view: { git } }) => {
    await git.run(['update-index', '-q', '--ignore-submodules', '--refresh'], { accept: 'any' });
    const differing = splitNul(
      (await git.run(['diff-files', '--name-only', '-z', '--ignore-submodules=dirty'])).stdout,
    );
    await git.run(['checkout-index', '-z', '--stdin', `--prefix=${scratch}/`], { input: joinNul(differing) });
    return differing;
  });
  const batch = new ObjectBatch(store);
  const targets: WantedFile[] = [];
  for (const at of paths) {
    const file = onDisk(`${toRaw(scratch)}/${at}`);
    const stat = fs.lstatSync(file);
    const present = await now.entryAt(at);
    if (stat.isDirectory()) {
      notes.push(
        `The submodule ${fromRaw(at)} stays as it is. To check out its commit of that time: git submodule update`,
      );
      continue;
    }
    const wanted: ContentEntry = stat.isSymbolicLink()
      ? { kind: 'link', id: batch.add('blob', fs.readlinkSync(file, 'buffer')) }
      : {
          kind: 'file',
          ...contentOf(await addFile(batch, file)),
          mode: modeFor(stat.mode, present),
        };
    targets.push({ path: at, now: present, wanted, source: now });
  }
  await batch.commit();
  return targets;
}

/** When a commit was made, at the latest. Git keeps whole seconds; the object's own file may know better. */
async function madeAt({ git, commonDir }: Repository, commit: string): Promise<number> {
  const second = Number(await git.text(['log', '-1', '--no-show-signature', '--format=%ct', commit])) * 1000;
  const written = lstatIfPresent(loosePath(path.join(commonDir, 'objects'), commit))?.mtimeMs ?? 0;
  return written >= second && written < second + 2000 ? written : second + 1000;
}

async function lastSnapshotBefore(store: Store, time: number): Promise<Snapshot | undefined> {
  for (const record of store.timeline.snapshots())
    if (Date.parse(record.at) <= time) return openSnapshot(store, record);
  return undefined;
}

/**
 * What makes the files as a commit has them. A commit does not show which untracked files there were, so one goes only
 * if the disk says that it was made later, and the last snapshot before the commit agrees: editors save by making anew.
 */
export async function commitTargets(
  repository: Repository,
  commit: string,
  now: Snapshot,
  notes: string[],
): Promise<WantedFile[]> {
  const { git, root } = repository;
  const targets = await checkOut(repository, commit, now, notes);
  const listed = splitNul((await git.run(['ls-tree', '-r', '-t', '-z', commit])).stdout);
  const ids = new Map(listed.map((line) => [line.slice(line.indexOf('\t') + 1), line.split(/[ \t]/)[2] ?? '']));
  const tracked = new Set(splitNul((await git.run(['ls-files', '-z'])).stdout));
  const nested = new Set(now.manifest.excludes.map(([workTree]) => workTree).filter(Boolean));
  const wasIgnored = ignoredBy(now.manifest, async (file) =>
    ids.has(file) ? (await git.run(['cat-file', '-p', ids.get(file) ?? ''])).stdout : undefined,
  );
  const since = await madeAt(repository, commit);
  const earlier = await lastSnapshotBefore(now.store, since);
  const isNew = async (at: RawPath): Promise<boolean> =>
    (peek(`${toRaw(root)}/${at}`)?.birthtimeMs ?? 0) >= since && !(await earlier?.entryAt(at));
  const going = new Set<RawPath>();
  let older = 0;
  for await (const [at, entry] of now.walk('', (folder, { ignored }) => !ignored && !nested.has(folder))) {
    if (entry.kind === 'folder' || ids.has(at) || (entry.kind !== 'skipped' && entry.ignored)) continue;
    if (await wasIgnored(at, entry.kind === 'skipped' && entry.folder === true)) continue;
    if (tracked.has(at) || (await isNew(at))) {
      for (const gone of [at, ...ancestorsOf(at)]) if (gone && !ids.has(gone)) going.add(gone);
    } else if (entry.kind !== 'skipped') older++;
  }
  for (const at of going) targets.push({ path: at, now: await now.entryAt(at), wanted: undefined, source: now });
  if (older > 0) notes.push(`Kept ${plural(older, 'untracked file')} from before that commit.`);
  return targets.filter((target) => !(isOwnNote(target.path) && target.now));
}
