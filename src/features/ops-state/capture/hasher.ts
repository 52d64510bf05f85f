import { createHash } from 'node:crypto';
import { Worker } from 'node:worker_threads';

/** SHA-256 of one message after another. Calls take effect in their order, and the bytes must stay until each returns. */
export interface Hasher {
  update(bytes: Uint8Array): Promise<unknown>;
  /** Adds the last bytes of a message. */
  digest(bytes?: Uint8Array): Promise<Buffer>;
  close(): Promise<unknown>;
}

/** Below this, starting a thread costs more than it saves. */
const THREAD_BYTES = 16 << 20;
const NOTHING = new Uint8Array();

// Given as text, so that it needs no file of its own beside the bundle.
const THREAD = `
  const { createHash } = require('node:crypto');
  const { parentPort } = require('node:worker_threads');
  let hash = createHash('sha256');
  parentPort.on('message', ({ bytes, isLast }) => {
    hash.update(bytes);
    parentPort.postMessage(isLast ? hash.digest('hex') : '');
    if (isLast) hash = createHash('sha256');
  });`;

function onThisThread(): Hasher {
  let hash = createHash('sha256');
  return {
    update: async (bytes) => hash.update(bytes),
    async digest(bytes = NOTHING) {
      const digest = hash.update(bytes).digest();
      hash = createHash('sha256');
      return digest;
    },
    close: async () => {},
  };
}

/** Unlike `subtle.digest`, this takes a message in parts, and does not copy bytes that lie in shared memory. */
function onOwnThread(): Hasher {
  const worker = new Worker(THREAD, { eval: true, execArgv: [], env: {} });
  const waiting: { resolve(hex: string): void; reject(error: Error): void }[] = [];
  let failure: Error | undefined;
  worker.on('message', (hex: string) => waiting.shift()?.resolve(hex));
  worker.on('error', (error) => {
    failure = error;
    for (const { reject } of waiting.splice(0)) reject(error);
  });
  const send = (bytes: Uint8Array, isLast: boolean): Promise<string> =>
    new Promise((resolve, reject) => {
      if (failure) return reject(failure);
      waiting.push({ resolve, reject });
      worker.postMessage({ bytes, isLast });
    });
  return {
    update: (bytes) => send(bytes, false),
    digest: async (bytes = NOTHING) => Buffer.from(await send(bytes, true), 'hex'),
    close: () => worker.terminate(),
  };
}

export const openHasher = (totalBytes: number): Hasher => (totalBytes < THREAD_BYTES ? onThisThread() : onOwnThread());
