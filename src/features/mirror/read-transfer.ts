import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ensureBareRepository } from '../../git/bare-repository.ts';
import { gitFailure, isolatedGit } from '../../git/run-git.ts';
import { indexPack, installPack } from '../../git/write-pack.ts';
import { syncAll } from '../../platform/disk/durable.ts';
import { borrowedDir, listAlternates } from '../../store/borrowed.ts';
import { KEPT_PACK } from '../../store/object-copies.ts';
import type { Store } from '../../store/store.ts';
import { checkTransfer, MANIFEST_FILE, type Transfer } from './transfer-format.ts';
import { OWN, type PackIndex } from './transfer-log.ts';
import type { Transport } from './transport.ts';

const MAX_TIMELINE_BYTES = 256 << 20;

export interface FetchedTransfer extends Transfer {
  commit: string;
}

async function dataIn({ git }: Transport, name: string): Promise<unknown> {
  if (!(Number(await git.query(['cat-file', '-s', name])) <= MAX_TIMELINE_BYTES)) return undefined;
  const text = await git.text(['cat-file', 'blob', name]);
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Fetches transfers, and checks their records. They come back in the order in which each machine sent them. */
export async function fetchTransfers(
  transport: Transport,
  transfers: [ref: string, commit: string][],
): Promise<FetchedTransfer[]> {
  await transport.fetch(transfers.map(([ref]) => ref));
  const fetched: FetchedTransfer[] = [];
  for (const [ref, commit] of transfers.toSorted(([a], [b]) => (path.basename(a) < path.basename(b) ? -1 : 1)))
    fetched.push({ ...checkTransfer(await dataIn(transport, `${commit}:${MANIFEST_FILE}`), ref), commit });
  return fetched;
}

/** Puts a transfer's objects into the store, each hashed on the way. The caller holds the upkeep lock. */
export async function unpackTransfer(
  store: Store,
  transport: Transport,
  { commit, packs }: FetchedTransfer,
  scratch: string,
): Promise<PackIndex[]> {
  const indexes: PackIndex[] = [];
  for (const [position, { pieces, repository }] of packs.entries()) {
    const stem = path.join(scratch, `${commit}-${position}`);
    for (const piece of pieces) {
      const args = ['cat-file', 'blob', `${commit}:${piece}`];
      const { child, ended } = transport.git.start(args);
      child.stdin.end();
      await pipeline(child.stdout, fs.createWriteStream(`${stem}.pack`, { flags: 'a', mode: 0o600 }));
      const { code, stderr } = await ended;
      if (code !== 0) throw gitFailure(args, stderr, code);
    }
    const dir = repository ? borrowedDir(store, repository) : store.dir;
    if (repository) await ensureBareRepository(dir, repository.format);
    const pack = await indexPack(isolatedGit(dir, store.context.env), stem);
    await syncAll([`${stem}.pack`, `${stem}.idx`]);
    const files = await installPack(
      pack,
      path.join(dir, 'objects'),
      repository ? KEPT_PACK : 'pack/pack-',
      repository?.partial,
    );
    indexes.push({ owner: repository ? path.basename(dir) : OWN, file: path.join(dir, 'objects', files.at(-1) ?? '') });
  }
  await store.withLock(() => listAlternates(store));
  store.objects.refresh();
  return indexes;
}
