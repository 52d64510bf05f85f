import fs from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { capture } from '../../engine/capture/capture.ts';
import { chunksOf } from '../../platform/disk/read.ts';
import { fromRaw, nameOf, onDisk, parentOf, type RawPath, relativeRaw, toRaw } from '../../platform/text/raw-path.ts';
import { ScanCache } from '../../sources/files/scan-cache.ts';
import { type Row, ScannedFolder } from '../../sources/files/scanned-folder.ts';
import { hasStamp, UNSETTLED } from '../../sources/files/stamp.ts';
import { isContentOf } from '../../store/content/write-content.ts';
import type { Project } from '../../store/project.ts';
import { operationRecord } from '../../store/record-operation.ts';
import type { Store } from '../../store/store.ts';

/** Whether a file that has not changed since the scan holds other bytes than the scan took it to. */
async function isMistaken(store: Store, file: RawPath, { item: { entry }, stamp }: Row): Promise<boolean> {
  if (entry?.kind !== 'file' || entry.sealed || entry.pieces || entry.database) return false;
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(onDisk(file), fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK);
    if (!hasStamp(fs.fstatSync(descriptor), stamp)) return false;
    const isHeld = await isContentOf(store, entry, chunksOf(descriptor, stamp[2]), stamp[2]);
    return !isHeld && hasStamp(fs.fstatSync(descriptor), stamp);
  } catch {
    // It has changed, so the next scan reads it anyway.
    return false;
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/** Hashes the files that a large first snapshot took on the word of git's index. Those that differ are read anew. */
export async function rehashIndexedFiles(project: Project): Promise<void> {
  const { store } = project;
  const root = toRaw(project.root);
  const cache = new ScanCache(store);
  await store.withLock(async () => cache.load());
  if (!cache.memory.seeded) return;
  const mistaken: RawPath[] = [];
  const folders = [root];
  for (const folder of folders) {
    for (const row of cache.get(folder)?.rows() ?? []) {
      if (row.check === 'd') folders.push(`${folder}/${row.name}`);
      else if (await isMistaken(store, `${folder}/${row.name}`, row)) mistaken.push(`${folder}/${row.name}`);
    }
    await nextTurn();
  }
  await store.withLock(async (writer) => {
    cache.load();
    const { roots } = cache.memory;
    if (!roots) return;
    const scan = (cache.memory.scans ?? 0) + 1;
    for (const file of mistaken) {
      const folder = cache.get(parentOf(file));
      const rows = folder?.rows().map((row) => (row.name === nameOf(file) ? { ...row, stamp: UNSETTLED } : row));
      if (folder && rows)
        cache.set(folder.path, ScannedFolder.pack(folder.path, folder.stamp(), rows, folder.facts, scan));
    }
    Object.assign(cache.memory, { seeded: false, scans: scan });
    cache.save(store, roots);
    if (mistaken.length === 0) return;
    await capture(project, writer);
    const names = mistaken.map((file) => fromRaw(relativeRaw(root, file))).join(', ');
    const detail = `Earlier snapshots hold git's version of: ${names}`;
    await writer.append(
      operationRecord(
        { command: 'upkeep', reason: "git's index was wrong", outcome: 'partial', detail },
        project.redactor,
      ),
    );
  });
}
