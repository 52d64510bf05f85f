import crypto from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { idBytes, type ObjectFormat } from './object-format.ts';

/** Below this, starting a thread costs more than it saves. */
const THREAD_ABOVE_BYTES = 32 << 20;

/** Its source also runs in another thread, so it may use nothing but its arguments. */
function hashStart(disk: typeof fs, hashes: typeof crypto, file: string, end: number, format: ObjectFormat): string {
  const descriptor = disk.openSync(file, 'r');
  try {
    const hash = hashes.createHash(format);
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
  if (end < THREAD_ABOVE_BYTES) return hashStart(fs, crypto, file, end, format);
  const { Worker } = await import('node:worker_threads');
  const source = `const { parentPort, workerData } = require('node:worker_threads');
    parentPort.postMessage((${hashStart})(require('node:fs'), require('node:crypto'), ...workerData));`;
  const worker = new Worker(source, { eval: true, workerData: [file, end, format], execArgv: [], env: {} });
  const [checksum] = await once(worker, 'message');
  return checksum;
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
