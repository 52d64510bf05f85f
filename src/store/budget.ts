import fs from 'node:fs';
import path from 'node:path';
import { diskSpace } from '../platform/disk/disk-usage.ts';
import { readIfPresent } from '../platform/disk/read.ts';
import type { Settings } from '../settings/settings.ts';

const SHARE_OF_DISK = 1 / 4;
const FLOOR = { share: 1 / 20, bytes: 500 << 20 };

/** What limits a store, in bytes. */
export interface Budget {
  /** The most that it should take. */
  limit: number;
  /** The free space that no file is saved into. Large and ignored files leave twice as much. */
  floor: number;
  free: number;
}

interface BudgetOwner {
  store: { dir: string };
  settings: Pick<Settings, 'max_store_gb'>;
}

export const floorOf = (diskBytes: number): number => Math.min(diskBytes * FLOOR.share, FLOOR.bytes);

export function budgetOf({ store, settings: { max_store_gb } }: BudgetOwner): Budget {
  const { size, free } = diskSpace(store.dir);
  const limit = Number.isFinite(max_store_gb) ? max_store_gb * 2 ** 30 : size * SHARE_OF_DISK;
  return { limit, floor: floorOf(size), free };
}

const requestFile = (storeDir: string): string => path.join(storeDir, 'needs-room');

/** Has upkeep look at the store's size soon, and make room for `bytes` that were left out. */
export const requestRoom = (storeDir: string, bytes: number): void =>
  fs.writeFileSync(requestFile(storeDir), `${bytes}`);
export const isRoomRequested = (storeDir: string): boolean => fs.existsSync(requestFile(storeDir));
export const clearRoomRequest = (storeDir: string): void => fs.rmSync(requestFile(storeDir), { force: true });

/** The size to thin a store to, which takes `used` now: within its limit, and with the disk well above the floor. */
export function targetSize(owner: BudgetOwner, used: number): number {
  const { limit, floor, free } = budgetOf(owner);
  const requested = Number(readIfPresent(requestFile(owner.store.dir))) || 0;
  const forDisk = used + free - 4 * floor;
  // Nothing is given up for a file that would not fit anyway, and a disk that others fill does not cost every snapshot.
  return Math.min(limit, Math.max(2 * floor, forDisk - requested >= 2 * floor ? forDisk - requested : forDisk));
}

/** Whether a large file can be written in a folder, and leave twice the floor. */
export function hasRoomFor(folder: string, bytes: number): boolean {
  const { size, free } = diskSpace(folder);
  return bytes <= free - 2 * floorOf(size);
}
