import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isAlive, ownIdentity, type ProcessIdentity } from '../platform/disk/process-identity.ts';
import { readJsonIfSound } from '../platform/disk/read.ts';
import { tidyUp } from '../platform/disk/tidy-up.ts';
import { formatBytes } from '../platform/text/format.ts';

const EVERY_MS = 1000;
const POLL_MS = 25;

/** How far a capture has come. */
export interface CaptureProgress {
  startedAt: string;
  /** All that it has read so far. */
  bytes: number;
  /** The last large thing that it began to read, such as a file or a table. */
  reading?: string;
}

const fileOf = (store: { dir: string }): string => path.join(store.dir, 'progress.json');

/** Lets other processes follow a capture, once it has taken a second. Returns what ends that. */
export function publishProgress(store: { dir: string }, now: () => Omit<CaptureProgress, 'startedAt'>): () => void {
  const startedAt = new Date().toISOString();
  let isWritten = false;
  const timer = setInterval(() => {
    isWritten = true;
    tidyUp(() => {
      fs.writeFileSync(`${fileOf(store)}.new`, JSON.stringify({ owner: ownIdentity(), startedAt, ...now() }));
      fs.renameSync(`${fileOf(store)}.new`, fileOf(store));
    });
  }, EVERY_MS).unref();
  return () => {
    clearInterval(timer);
    if (isWritten) tidyUp(() => fs.rmSync(fileOf(store), { force: true }));
  };
}

/** Undefined unless a long capture is under way. */
export function readProgress(store: { dir: string }): CaptureProgress | undefined {
  const { owner, ...progress } = readJsonIfSound<CaptureProgress & { owner?: ProcessIdentity }>(fileOf(store)) ?? {};
  return owner && isAlive(owner) ? (progress as CaptureProgress) : undefined;
}

/** The same, but a capture that has only just begun is given the time to show itself, or to end. */
export async function awaitProgress(store: { dir: string }): Promise<CaptureProgress | undefined> {
  const isLocked = (): boolean => fs.existsSync(path.join(store.dir, 'lock'));
  for (let waited = 0; waited < 2 * EVERY_MS && isLocked() && !readProgress(store); waited += POLL_MS)
    await sleep(POLL_MS);
  return readProgress(store);
}

export function describeProgress({ startedAt, bytes, reading }: CaptureProgress): string {
  const seconds = Math.round((Date.now() - Date.parse(startedAt)) / 1000);
  return `${formatBytes(bytes)} read in ${seconds} s${reading ? `, now at ${reading}` : ''}`;
}
