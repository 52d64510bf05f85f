import fs from 'node:fs';
import path from 'node:path';
import type { ObjectFormat } from '../../git/object-format.ts';
import { ObjectIndex } from '../../git/object-index.ts';
import { makePrivateFolder, syncAll } from '../../platform/disk/durable.ts';
import { listIfPresent, readJsonIfSound } from '../../platform/disk/read.ts';
import type { Store } from '../../store/store.ts';
import { recordKey } from './transfer-format.ts';

/** What a pack belongs to: the snapshots themselves, or a folder in `borrowed/`. */
export const OWN = 'store';
const RECORDS = 'records.json';

export interface PackIndex {
  owner: string;
  file: string;
}

const folderOf = (store: Store, commit = ''): string => path.join(store.dir, 'mirror', commit);

/** What some transfers that were sent or received hold, so that nothing travels twice. It has ids alone, and no content. */
export class TransferLog {
  /** Those of the transfers that are logged. */
  readonly commits = new Set<string>();
  readonly records = new Set<string>();
  readonly #store: Store;

  constructor(store: Store, commits: Iterable<string>) {
    this.#store = store;
    for (const commit of commits) {
      const keys = readJsonIfSound<string[]>(path.join(folderOf(store, commit), RECORDS));
      if (keys) this.commits.add(commit);
      for (const key of keys ?? []) this.records.add(key);
    }
  }

  objectsOf(owner: string, format: ObjectFormat): ObjectIndex {
    const files = [...this.commits].flatMap((commit) =>
      listIfPresent(folderOf(this.#store, commit)).flatMap((name) =>
        name.startsWith(`${owner}-`) ? `${commit}/${name}` : [],
      ),
    );
    return new ObjectIndex(folderOf(this.#store), files, format);
  }
}

export async function logTransfer(
  store: Store,
  commit: string,
  records: Parameters<typeof recordKey>[0][],
  indexes: PackIndex[],
): Promise<void> {
  const draft = store.scratchPath();
  makePrivateFolder(draft);
  for (const [position, { owner, file }] of indexes.entries())
    fs.copyFileSync(file, path.join(draft, `${owner}-${position}.idx`));
  fs.writeFileSync(path.join(draft, RECORDS), JSON.stringify(records.map(recordKey)));
  await syncAll(fs.readdirSync(draft).map((name) => path.join(draft, name)));
  makePrivateFolder(folderOf(store));
  fs.rmSync(folderOf(store, commit), { recursive: true, force: true });
  fs.renameSync(draft, folderOf(store, commit));
}
