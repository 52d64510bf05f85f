import { createCipheriv, createHash } from 'node:crypto';
import fs from 'node:fs';
import { diskUsage } from '../../src/platform/disk/disk-usage.ts';
import { open } from '../support/recovery.ts';

export const MB = 1 << 20;

/** Bytes that do not compress, and are the same for the same seed. */
export function noise(size, seed = 0) {
  const key = createHash('sha256').update(String(seed)).digest();
  return createCipheriv('aes-256-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(size));
}

export const digest = (bytes) => createHash('sha1').update(bytes).digest('hex');
export const digestOf = (folder, name) => digest(fs.readFileSync(folder.at(name)));
export const storeOf = async (folder) => (await open(folder)).store;
export const storeBytes = async (folder) => diskUsage((await storeOf(folder)).dir);
