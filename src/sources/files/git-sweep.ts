import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { encodeIndexFile, type IndexEntry } from '../../git/index-file.ts';
import { objectId } from '../../git/object-format.ts';
import { makePrivateFolder } from '../../platform/disk/durable.ts';
import { chunksOf, lstatIfPresent } from '../../platform/disk/read.ts';
import { below, splitNul, toRaw } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import type { ChangedPaths } from './changed-paths.ts';
import type { ScanCache } from './scan-cache.ts';
import type { Stamp } from './stamp.ts';

// Git stats files several times faster than Node, on all cores. So a large project gets a private index that holds
// nothing but stamps, and `git diff-files` says which of them are worth a look. It never reads or judges a file.

/** Below this, starting git costs more than it saves. */
const FROM_FILES = 8000;
/** The index is written again once this share of the files has outgrown it, but not more often than this. */
const OUTGROWN_SHARE = 0.1;
const REWRITE_AFTER_MS = 5 * 60_000;
/** Git compares whole seconds, and some disks keep only every other one. */
const SETTLED_MS = 2020;

const indexFile = ({ store }: Project): string => path.join(store.cacheDir, 'stamps');

function sumOf(file: string): string | undefined {
  const size = lstatIfPresent(file)?.size;
  if (size === undefined) return undefined;
  const hash = createHash('sha1');
  const descriptor = fs.openSync(file, 'r');
  try {
    for (const chunk of chunksOf(descriptor, size)) hash.update(chunk);
  } finally {
    fs.closeSync(descriptor);
  }
  return hash.digest('hex');
}

/** Marks all that has changed in the project's folder. Returns how many files Node had to look at. */
export async function sweepProject(project: Project, cache: ScanCache, changed: ChangedPaths): Promise<number> {
  const root = toRaw(project.root);
  const { stamps } = cache.memory;
  if (!stamps) return changed.sweep(root);
  const env = { GIT_INDEX_FILE: indexFile(project), GIT_WORK_TREE: project.root };
  const running = project.store.git.run(['-c', 'core.fileMode=false', 'diff-files', '--name-only', '-z'], {
    env,
    cwd: project.root,
    accept: 'any',
  });
  running.catch(() => {});
  // Git does not check an index that it reads.
  const isSound = sumOf(indexFile(project)) === stamps.sum;
  const looked = changed.sweep(root, (folder) => isSound && folder.scan <= stamps.scan);
  const result = await running.catch(() => undefined);
  if (!isSound || result?.code !== 0 || result.stderr) {
    cache.memory.stamps = null;
    return isSound ? changed.sweep(root) : looked;
  }
  const doubted = splitNul(result.stdout);
  changed.sweepFiles(doubted.map((at) => `${root}/${at}`));
  return looked + doubted.length;
}

function statBytes([changed, modified, size, inode]: Stamp, { uid, gid }: fs.Stats): Buffer {
  const bytes = Buffer.allocUnsafe(40);
  const fields = [changed / 1000, 0, modified / 1000, 0, 0, inode, 0, uid, gid, size];
  for (const [position, field] of fields.entries()) bytes.writeUInt32BE(Math.floor(field) >>> 0, position * 4);
  return bytes;
}

/** Call after a sweep that began at `sweptAt`, and whose changes have been scanned. */
export function renewStamps(project: Project, cache: ScanCache, looked: number, sweptAt: number): void {
  const { store } = project;
  const root = toRaw(project.root);
  const { stamps, scans = 0 } = cache.memory;
  const files = cache.get(root)?.facts.summary.files ?? 0;
  const isDue =
    !stamps ||
    (looked > files * OUTGROWN_SHARE && sweptAt - stamps.at > (stamps.unsettled ? SETTLED_MS : REWRITE_AFTER_MS));
  if (files < FROM_FILES || !isDue) return;
  const id = objectId(store.objects.format, 'blob', Buffer.alloc(0));
  const entries: (IndexEntry & { stamp?: Stamp })[] = [];
  let unsettled = 0;
  for (const folder of cache.foldersFrom([root])) {
    const scanned = cache.get(folder);
    for (const [row, check] of scanned?.checks().entries() ?? []) {
      const stamp = check[0] === 'f' ? scanned?.stamp(row) : undefined;
      if (!stamp) continue;
      // With no stamp, git reports the file every time.
      const isSettled = stamp[0] + SETTLED_MS < sweptAt;
      if (!isSettled) unsettled++;
      entries.push({
        path: below(root, `${folder}/${check.slice(1)}`),
        mode: 0o100644,
        id,
        stage: 0,
        flags: 0,
        stamp: isSettled ? stamp : undefined,
      });
    }
  }
  entries.sort((a, b) => (a.path < b.path ? -1 : 1));
  const owner = fs.statSync(project.root);
  const bytes = encodeIndexFile(entries, store.objects.format, ({ stamp }) => stamp && statBytes(stamp, owner));
  const temporary = store.scratchPath();
  fs.writeFileSync(temporary, bytes, { mode: 0o600 });
  makePrivateFolder(store.cacheDir);
  fs.renameSync(temporary, indexFile(project));
  cache.memory.stamps = {
    scan: scans,
    at: sweptAt,
    sum: createHash('sha1').update(bytes).digest('hex'),
    unsettled: unsettled > files * OUTGROWN_SHARE,
  };
}
