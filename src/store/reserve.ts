import fs from 'node:fs';
import path from 'node:path';
import { diskSpace } from '../platform/disk/disk-usage.ts';
import { makePrivateFolder } from '../platform/disk/durable.ts';
import { floorOf } from './budget.ts';

const RESERVE_BYTES = 4 << 20;

/**
 * Holds a little of the disk while there is room, and gives it up once the disk is full. Without it, not even the
 * records of the `undo` or `clean` that makes room could be written.
 */
export async function adjustReserve(home: string): Promise<void> {
  const file = path.join(home, 'reserve');
  const { size, free } = diskSpace(home);
  const floor = floorOf(size);
  const bytes = Math.floor(Math.min(RESERVE_BYTES, floor));
  try {
    if (free < bytes) fs.rmSync(file, { force: true });
    else if (free > 4 * floor && !fs.existsSync(file)) {
      // Zeros would take no room on a disk that compresses.
      const { randomBytes } = await import('node:crypto');
      makePrivateFolder(home);
      fs.writeFileSync(file, randomBytes(bytes), { mode: 0o600 });
    }
  } catch {
    // The work itself reports a disk that cannot be written.
  }
}
