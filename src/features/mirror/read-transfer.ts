import fs from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { ensureBareRepository } from '../../git/bare-repository.ts';
import { gitFailure, isolatedGit } from '../../git/run-git.ts';
import { indexPack, installPack } from '../../git/write-pack.ts';
import { syncAll } from '../../platform/disk/durable.ts';
import { uniqueName } from '../../platform/disk/temporary.ts';
import { borrowedDir, listAlternates } from '../../store/borrowed.ts';
import { KEPT_PACK } from '../../store/object-copies.ts';
import { damagedError } from '../../store/objects.ts';
import type { Store } from '../../store/store.ts';
import type { MirrorKeys } from './mirror-keys.ts';
import {
  checkEncryptedPart,
  checkTransfer,
  ENCRYPTED_FILE,
  type EncryptedPart,
  MANIFEST_FILE,
  type Transfer,
  type TransferPack,
} from './transfer-format.ts';
import { type LoggedTransfer, OWN, type PackIndex } from './transfer-log.ts';
import type { Transport } from './transport.ts';

const MAX_MANIFEST_BYTES = 256 << 20;

export interface FetchedTransfer extends Transfer {
  commit: string;
  /** The encrypted part, if there is one and a key fits. */
  opened?: EncryptedPart;
}

/** Some of a transfer's files, joined. */
async function* bytesOf({ git }: Transport, commit: string, names: string[]): AsyncGenerator<Buffer> {
  for (const name of names) {
    const args = ['cat-file', 'blob', `${commit}:${name}`];
    const { child, ended } = git.start(args);
    child.stdin.end();
    yield* child.stdout;
    const { code, stderr } = await ended;
    if (code !== 0) throw gitFailure(args, stderr, code);
  }
}

/** Null if it cannot be read, and undefined if none of the keys fits. */
async function dataIn(transport: Transport, commit: string, name: string, keys?: MirrorKeys): Promise<unknown> {
  if (!(Number(await transport.git.query(['cat-file', '-s', `${commit}:${name}`])) <= MAX_MANIFEST_BYTES)) return null;
  try {
    const bytes = Readable.from(bytesOf(transport, commit, [name]));
    const plain = keys ? await keys.decrypt(bytes) : bytes;
    return plain && (await json(plain));
  } catch {
    return null;
  }
}

/** Fetches transfers, and checks their records. They come back in the order in which each machine sent them. */
export async function fetchTransfers(
  transport: Transport,
  transfers: [ref: string, commit: string][],
  keys: MirrorKeys,
): Promise<FetchedTransfer[]> {
  await transport.fetch(transfers.map(([ref]) => ref));
  const fetched: FetchedTransfer[] = [];
  for (const [ref, commit] of transfers.toSorted(([a], [b]) => (path.basename(a) < path.basename(b) ? -1 : 1))) {
    const transfer = checkTransfer(await dataIn(transport, commit, MANIFEST_FILE), ref);
    const part = transfer.encrypted ? await dataIn(transport, commit, ENCRYPTED_FILE, keys) : undefined;
    fetched.push({ ...transfer, commit, opened: part === undefined ? undefined : checkEncryptedPart(part, ref) });
  }
  return fetched;
}

/** Puts a transfer's objects into the store, each hashed on the way. The caller holds the upkeep lock. */
export async function unpackTransfer(
  store: Store,
  transport: Transport,
  { commit, records, packs, encrypted, opened }: FetchedTransfer,
  keys: MirrorKeys,
): Promise<LoggedTransfer> {
  async function unpack({ pieces, repository }: TransferPack, isEncrypted: boolean): Promise<PackIndex> {
    const stem = path.join(transport.scratch, uniqueName());
    const bytes = Readable.from(bytesOf(transport, commit, pieces));
    const plain = isEncrypted ? await keys.decrypt(bytes) : bytes;
    if (!plain) throw damagedError(`${pieces[0]} cannot be decrypted`);
    await pipeline(plain, fs.createWriteStream(`${stem}.pack`, { mode: 0o600 }));
    const dir = repository ? borrowedDir(store, repository) : store.dir;
    if (repository) await ensureBareRepository(dir, repository.format);
    const pack = await indexPack(isolatedGit(dir, store.context.env), stem);
    await syncAll([`${stem}.pack`, `${stem}.idx`]);
    const objectsDir = path.join(dir, 'objects');
    const files = await installPack(pack, objectsDir, repository ? KEPT_PACK : 'pack/pack-', repository?.partial);
    const owner = repository ? path.basename(dir) : OWN;
    return { owner, file: path.join(objectsDir, files.at(-1) ?? ''), encrypted: isEncrypted };
  }

  const indexes: PackIndex[] = [];
  for (const pack of packs) indexes.push(await unpack(pack, false));
  for (const pack of opened?.packs ?? []) indexes.push(await unpack(pack, true));
  await store.withLock(() => listAlternates(store));
  store.objects.refresh();
  const encryption = { opened: opened !== undefined, recipients: (opened ?? keys).recipients };
  return { commit, records, indexes, encryption: encrypted ? encryption : undefined };
}
