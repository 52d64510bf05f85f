import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** File times move in ticks, so a second write in the same tick leaves no trace. */
const FINE_TICK_MS = 20;
const COARSE_TICK_MS = 2_000;

// The -shm file is left out: readers write to it, and it holds no data.
const statsOf = (database: string): (fs.BigIntStats | undefined)[] =>
  ['', '-wal', '-journal'].map((suffix) => fs.statSync(database + suffix, { bigint: true, throwIfNoEntry: false }));

// SQLite sets the owner of a sidecar whenever root opens it, so only the database's own ctime means a change.
const changedAt = (stat: fs.BigIntStats, index: number): bigint => (index === 0 ? stat.ctimeNs : stat.mtimeNs);

const describe = (stats: (fs.BigIntStats | undefined)[]): string =>
  stats.map((stat, index) => (stat?.size ? `${stat.ino}:${stat.size}:${changedAt(stat, index)}` : '')).join(' ');

/** Sums up a database and its journals, without opening them. */
export function databaseStamp(database: string): string {
  return describe(statsOf(database));
}

/** A stamp that every later write will change. Undefined if the database is being written right now. */
export async function settledStamp(database: string): Promise<string | undefined> {
  const stats = statsOf(database);
  const waits = stats.map((stat, index) => {
    if (!stat?.size) return 0;
    const time = changedAt(stat, index);
    const tick = time % 1_000_000_000n === 0n ? COARSE_TICK_MS : FINE_TICK_MS;
    return Math.min(tick, Number(time / 1_000_000n) + tick - Date.now());
  });
  if (Math.max(...waits) > 0) await sleep(Math.max(...waits));
  return databaseStamp(database) === describe(stats) ? describe(stats) : undefined;
}
