import fs from 'node:fs';
import path from 'node:path';
import { readPackIndex } from '../../src/git/object-index.ts';

/** The pack in which a store keeps an object, and where in it. */
export function findStored({ objects }, id) {
  const folder = path.join(objects.dir, 'pack');
  for (const name of fs.readdirSync(folder).filter((each) => each.endsWith('.idx'))) {
    const index = readPackIndex(path.join(folder, name), objects.format);
    const position = index.positionOf(Buffer.from(id, 'hex'));
    const pack = path.join(folder, name.replace(/idx$/, 'pack'));
    if (position >= 0) return { pack, ids: [...index.ids()], offset: index.placeAt(position).offset };
  }
  throw new Error(`No pack holds ${id}`);
}

/** Flips a bit in one object. Returns its pack's bytes as they are then. */
export function corruptObject(store, id) {
  const { pack, offset } = findStored(store, id);
  const bytes = fs.readFileSync(pack);
  bytes[offset + 6] ^= 1;
  fs.chmodSync(pack, 0o600);
  fs.writeFileSync(pack, bytes);
  return bytes;
}

/** Takes one object out of a store, and leaves the rest sound. */
export async function deleteObject(store, id) {
  const { pack, ids } = findStored(store, id);
  const input = ids.flatMap((other) => (other === id ? [] : `${other}\n`)).join('');
  await store.git.run(['pack-objects', '--quiet', path.join(path.dirname(pack), 'pack')], { input });
  for (const file of [pack.replace(/pack$/, 'idx'), pack]) fs.rmSync(file);
  store.objects.refresh();
}
