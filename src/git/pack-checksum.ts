import crypto from 'node:crypto';
import fs from 'node:fs';
import { SideThread, THREAD_ABOVE_BYTES } from '../platform/runtime/side-thread.ts';
import { idBytes, type ObjectFormat } from './object-format.ts';

type Load = (name: string) => unknown;

function hashStart(load: Load, [file, end, format]: [string, number, ObjectFormat]): string {
  const disk = load('node:fs') as typeof fs;
  const descriptor = disk.openSync(file, 'r');
  try {
    const hash = (load('node:crypto') as typeof crypto).createHash(format);
    const buffer = Buffer.allocUnsafe(Math.min(end, 1 << 18));
    for (let at = 0, count = 1; at < end && count > 0; at += count) {
      count = disk.readSync(descriptor, buffer, 0, Math.min(buffer.length, end - at), at);
      hash.update(buffer.subarray(0, count));
    }
    return hash.digest('hex');
  } finally {
    disk.closeSync(descriptor);
  }
}

/** The checksum of a file's first `end` bytes. A scan can go on while a large one is read. */
export async function checksumOf(file: string, end: number, format: ObjectFormat): Promise<string> {
  if (end < THREAD_ABOVE_BYTES) return hashStart((name) => (name === 'node:fs' ? fs : crypto), [file, end, format]);
  const thread = new SideThread(hashStart);
  return thread.run([file, end, format]).finally(() => thread.close());
}

/** Whether a pack, or a pack's index, ends in the checksum of its bytes. */
export async function endsInItsChecksum(file: string, format: ObjectFormat): Promise<boolean> {
  const ending = Buffer.alloc(idBytes(format));
  const end = fs.statSync(file).size - ending.length;
  if (end <= 0) return false;
  const descriptor = fs.openSync(file, 'r');
  try {
    fs.readSync(descriptor, ending, 0, ending.length, end);
  } finally {
    fs.closeSync(descriptor);
  }
  return ending.toString('hex') === (await checksumOf(file, end, format));
}
