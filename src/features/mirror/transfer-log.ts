import fs from 'node:fs';
import path from 'node:path';
import type { ObjectFormat } from '../../git/object-format.ts';
import { ObjectIndex } from '../../git/object-index.ts';
import { makePrivateFolder, syncAll } from '../../platform/disk/durable.ts';
import { listIfPresent, readJsonIfSound } from '../../platform/disk/read.ts';
import type { Store } from '../../store/store.ts';
import type { MirrorKeys } from './mirror-keys.ts';
import { recordKey } from './transfer-format.ts';

/** What a pack belongs to: the snapshots themselves, or a folder in `borrowed/`. */
export const OWN = 'store';
const RECORDS = 'records.json';
const ENCRYPTION = 'encryption.json';
const ENCRYPTED = 'encrypted.';

export interface PackIndex {
  owner: string;
  file: string;
  encrypted: boolean;
}

/** Of a transfer's encrypted part: the keys that open it or, if it was not opened, those that were tried. */
export interface Encryption {
  opened: boolean;
  recipients: string[];
}

export interface LoggedTransfer {
  commit: string;
  records: Parameters<typeof recordKey>[0][];
  indexes: PackIndex[];
  encryption?: Encryption;
}

const folderOf = (store: Store, commit = ''): string => path.join(store.dir, 'mirror', commit);

/** What some transfers that were sent or received hold, so that nothing travels twice. It has ids, and no content. */
export class TransferLog {
  /** Those of the transfers that are logged. */
  readonly commits = new Set<string>();
  /** Those whose encrypted part could not be opened, with a key that has not been tried on them. */
  readonly worthRetrying = new Set<string>();
  /** Without those whose ignored files went under keys that have all been lost since. */
  readonly records = new Set<string>();
  /** A new transfer may build on their encrypted part, since whoever can open the one can open the other. */
  readonly #openToAll = new Set<string>();
  readonly #store: Store;

  constructor(store: Store, commits: Iterable<string>, { recipients }: Pick<MirrorKeys, 'recipients'>) {
    this.#store = store;
    for (const commit of commits) {
      const records = readJsonIfSound<string[]>(path.join(folderOf(store, commit), RECORDS));
      if (!records) continue;
      this.commits.add(commit);
      const encryption = readJsonIfSound<Encryption>(path.join(folderOf(store, commit), ENCRYPTION));
      const shared = recipients.filter((recipient) => encryption?.recipients.includes(recipient)).length;
      if (encryption?.opened === false && shared < recipients.length) this.worthRetrying.add(commit);
      if (encryption?.opened && shared === 0) continue;
      if (encryption?.opened && shared === recipients.length) this.#openToAll.add(commit);
      for (const key of records) this.records.add(key);
    }
  }

  objectsOf(owner: string, format: ObjectFormat, which: 'plain' | 'all'): ObjectIndex {
    const filesIn = (commits: Iterable<string>, prefix: string): string[] =>
      [...commits].flatMap((commit) =>
        listIfPresent(folderOf(this.#store, commit)).flatMap((name) =>
          name.startsWith(`${prefix}${owner}-`) ? `${commit}/${name}` : [],
        ),
      );
    const files = [...filesIn(this.commits, ''), ...filesIn(which === 'all' ? this.#openToAll : [], ENCRYPTED)];
    return new ObjectIndex(folderOf(this.#store), files, format);
  }
}

export async function logTransfer(store: Store, transfer: LoggedTransfer): Promise<void> {
  const { commit, records, indexes, encryption } = transfer;
  const folder = store.scratchPath();
  makePrivateFolder(folder);
  for (const [position, { owner, file, encrypted }] of indexes.entries())
    fs.copyFileSync(file, path.join(folder, `${encrypted ? ENCRYPTED : ''}${owner}-${position}.idx`));
  fs.writeFileSync(path.join(folder, RECORDS), JSON.stringify(records.map(recordKey)));
  if (encryption) fs.writeFileSync(path.join(folder, ENCRYPTION), JSON.stringify(encryption));
  await syncAll(fs.readdirSync(folder).map((name) => path.join(folder, name)));
  makePrivateFolder(folderOf(store));
  fs.rmSync(folderOf(store, commit), { recursive: true, force: true });
  fs.renameSync(folder, folderOf(store, commit));
}
