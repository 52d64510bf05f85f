import fs from 'node:fs';
import path from 'node:path';
import { journalFile, leftJournal, settleInterrupted } from '../../engine/restore/journal.ts';
import { isOrphaned, isTemporary } from '../../platform/disk/temporary.ts';
import { setAside } from '../../sources/git/restore/set-aside.ts';
import type { Project } from '../../store/project.ts';
import type { StoreWriter } from '../../store/store.ts';
import { keepAside } from './keep-aside.ts';

function* draftsBelow(folder: string): Generator<string> {
  let entries: fs.Dirent[];
  try {
    entries = fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    return;
  }
  for (const entry of entries) {
    const file = path.join(folder, entry.name);
    if (isTemporary(entry.name)) {
      if (isOrphaned(entry.name)) yield file;
    } else if (entry.isDirectory()) yield* draftsBelow(file);
  }
}

/** Takes away what a killed restore left in the project. */
export async function clearLeftovers({ store, root }: Project, writer: StoreWriter): Promise<void> {
  await settleInterrupted(writer);
  if (leftJournal(store) !== 'damaged') return;
  // With no list of them, they are known by their names alone, which is not reason enough to delete them.
  for (const draft of draftsBelow(root)) await setAside(store, draft);
  await keepAside(store, [journalFile(store)]);
  fs.rmSync(journalFile(store));
}
