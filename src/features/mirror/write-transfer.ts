import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { writePack } from '../../git/write-pack.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import type { Store } from '../../store/store.ts';
import { MirrorKeys } from './mirror-keys.ts';
import { machineOf, type Outgoing } from './outgoing.ts';
import type { PackContent } from './pack-contents.ts';
import {
  checkTransfer,
  ENCRYPTED_FILE,
  type EncryptedPart,
  MANIFEST_FILE,
  TRANSFER_FORMAT,
  TRANSFER_REFS,
  type TransferPack,
} from './transfer-format.ts';
import type { LoggedTransfer, PackIndex } from './transfer-log.ts';
import type { Transport } from './transport.ts';

/** Hosts refuse large files. */
const PIECE_BYTES = 32 << 20;

export interface WrittenTransfer extends LoggedTransfer {
  ref: string;
  bytes: number;
}

/**
 * Makes one commit with no parent, under a new ref. The objects go in as packs that are mere files to the remote, which
 * would refuse the history of a shallow or partial clone, or one with another hash.
 */
export async function writeTransfer(
  store: Store,
  { git, scratch }: Transport,
  { records, packs, encrypted }: Outgoing,
): Promise<WrittenTransfer> {
  const entries: string[] = [];
  const indexes: PackIndex[] = [];
  let bytes = 0;

  async function addFile(name: string, input: Buffer): Promise<void> {
    entries.push(`100644 blob ${await git.text(['hash-object', '-w', '--stdin'], { input })}\t${name}\n`);
    bytes += input.length;
  }

  async function addPacks(contents: PackContent[], keys?: MirrorKeys): Promise<TransferPack[]> {
    const added: TransferPack[] = [];
    for (const { git: source, objects, owner, repository } of contents) {
      store.context.progress('Packing the snapshots');
      const position = indexes.length;
      const { stem } = await writePack(source, objects, path.join(scratch, String(position)));
      const ending = keys ? '.age' : '.pack';
      if (keys)
        await pipeline(await keys.encrypt(fs.createReadStream(`${stem}.pack`)), fs.createWriteStream(stem + ending));
      const pieces: string[] = [];
      for await (const piece of fs.createReadStream(stem + ending, { highWaterMark: PIECE_BYTES })) {
        const name = `${position}-${pieces.length}${ending}`;
        pieces.push(name);
        await addFile(name, piece);
      }
      for (const file of [`${stem}.pack`, stem + ending]) removeScratch(file);
      indexes.push({ owner, file: `${stem}.idx`, encrypted: keys !== undefined });
      added.push({ pieces, repository });
    }
    return added;
  }

  async function addEncryptedPart(): Promise<string[]> {
    const present = await MirrorKeys.read(store.context);
    const keys = present.recipients.length > 0 ? present : await MirrorKeys.create(store.context);
    const { recipients } = keys;
    const part: EncryptedPart = { recipients, trees: encrypted.trees, packs: await addPacks(encrypted.packs, keys) };
    await addFile(ENCRYPTED_FILE, await buffer(await keys.encrypt(Readable.from(Buffer.from(JSON.stringify(part))))));
    return recipients;
  }

  const hasIgnored = Object.keys(encrypted.trees).length > 0;
  const manifest = { format: TRANSFER_FORMAT, objectFormat: store.objects.format, encrypted: hasIgnored, records };
  const checked = checkTransfer({ ...manifest, packs: await addPacks(packs) }, 'What was to be sent');
  await addFile(MANIFEST_FILE, Buffer.from(`${JSON.stringify(checked)}\n`));
  const encryption = hasIgnored ? { opened: true, recipients: await addEncryptedPart() } : undefined;

  const tree = await git.text(['mktree'], { input: entries.join('') });
  const who = `clawback <clawback@localhost> ${Math.floor(Date.now() / 1000)} +0000`;
  const input = `tree ${tree}\nauthor ${who}\ncommitter ${who}\n\nclawback timeline\n`;
  const commit = await git.text(['hash-object', '-w', '-t', 'commit', '--stdin'], { input });
  const stamp = new Date().toISOString().replace(/[-:.]/g, '');
  const ref = `${TRANSFER_REFS}${machineOf(store)}/${stamp}-${randomBytes(3).toString('hex')}`;
  await git.run(['update-ref', ref, commit]);
  return { ref, commit, bytes, records, indexes, encryption };
}
