import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { writePack } from '../../git/write-pack.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import type { Store } from '../../store/store.ts';
import { machineOf, type Outgoing } from './outgoing.ts';
import { checkTransfer, MANIFEST_FILE, TRANSFER_FORMAT, TRANSFER_REFS, type Transfer } from './transfer-format.ts';
import type { PackIndex } from './transfer-log.ts';
import type { Transport } from './transport.ts';

/** Hosts refuse large files. */
const PIECE_BYTES = 32 << 20;

export interface WrittenTransfer {
  ref: string;
  commit: string;
  bytes: number;
  indexes: PackIndex[];
}

/**
 * Makes one commit with no parent, under a new ref. The objects go in as packs that are mere files to the remote, which
 * would refuse the history of a shallow or partial clone, or one with another hash.
 */
export async function writeTransfer(
  store: Store,
  { git }: Transport,
  outgoing: Outgoing,
  scratch: string,
): Promise<WrittenTransfer> {
  const stamp = new Date().toISOString().replace(/[-:.]/g, '');
  const ref = `${TRANSFER_REFS}${machineOf(store)}/${stamp}-${randomBytes(3).toString('hex')}`;
  const entries: string[] = [];
  let bytes = 0;
  const add = async (name: string, input: Buffer): Promise<void> => {
    entries.push(`100644 blob ${await git.text(['hash-object', '-w', '--stdin'], { input })}\t${name}\n`);
    bytes += input.length;
  };
  const packs: Transfer['packs'] = [];
  const indexes: PackIndex[] = [];
  for (const [position, content] of outgoing.packs.entries()) {
    store.context.progress('Packing the snapshots');
    const { stem } = await writePack(content.git, content.objects, path.join(scratch, String(position)));
    const pieces: string[] = [];
    for await (const piece of fs.createReadStream(`${stem}.pack`, { highWaterMark: PIECE_BYTES })) {
      const name = `${position}-${pieces.length}.pack`;
      pieces.push(name);
      await add(name, piece);
    }
    removeScratch(`${stem}.pack`);
    packs.push({ pieces, repository: content.repository });
    indexes.push({ owner: content.owner, file: `${stem}.idx` });
  }
  const transfer = { format: TRANSFER_FORMAT, objectFormat: store.objects.format, packs, records: outgoing.records };
  await add(MANIFEST_FILE, Buffer.from(`${JSON.stringify(checkTransfer(transfer, 'What was to be sent'))}\n`));
  const tree = await git.text(['mktree'], { input: entries.join('') });
  const who = `clawback <clawback@localhost> ${Math.floor(Date.now() / 1000)} +0000`;
  const input = `tree ${tree}\nauthor ${who}\ncommitter ${who}\n\nclawback timeline\n`;
  const commit = await git.text(['hash-object', '-w', '-t', 'commit', '--stdin'], { input });
  await git.run(['update-ref', ref, commit]);
  return { ref, commit, bytes, indexes };
}
