import fs from 'node:fs';
import path from 'node:path';
import { readJsonIfSound } from '../../platform/disk/read.ts';
import type { RawPath } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import type { Actor, SnapshotRecord } from '../../store/records.ts';
import type { StoreWriter } from '../../store/store.ts';
import { captureAndRecord } from './record-capture.ts';

/** A capture that takes longer may never fit in the time that a host gives its hook. */
const SLOW_MS = 20_000;
/** How long an agent has to send its call again, before a slow snapshot is too old to stand for the present. */
const STANDS_MS = 2 * 60_000;

/** A snapshot that nobody waits for. It leaves the next one only what has changed since. */
export interface BackgroundSnapshot {
  root: string;
  reason: string;
  /** The absolute paths outside the project that a held call names. */
  outside: RawPath[];
  /** The call whose end it records. */
  ends?: { key: string; actor: Actor; outcome: 'ok' | 'failed'; detail?: string };
}

interface SlowSnapshot {
  id: string;
  endedAt: number;
  outside: RawPath[];
}

const slowFile = ({ store }: StoreWriter): string => path.join(store.dir, 'slow-snapshot.json');

export function snapshotInBackground(
  project: Project,
  { reason, outside }: Omit<BackgroundSnapshot, 'root'>,
  slowMs = SLOW_MS,
): Promise<void> {
  return project.store.withLock(async (writer) => {
    let id = '';
    // The second round takes what changed during the first, and shows whether only the first copy was slow.
    for (let round = 0; round < 2; round++) {
      const began = performance.now();
      ({ id } = await captureAndRecord(project, writer, { outside, watched: true }, { kind: 'auto', reason }));
      if (performance.now() - began < slowMs) return;
    }
    fs.writeFileSync(slowFile(writer), JSON.stringify({ id, endedAt: Date.now(), outside } satisfies SlowSnapshot));
  });
}

/**
 * Where something large keeps changing, no capture ends while a host waits. The one that has just ended in the
 * background then serves the next call, and that call alone.
 */
export function slowSnapshot(writer: StoreWriter, outside: RawPath[], beginsCall: boolean): SnapshotRecord | undefined {
  const slow = readJsonIfSound<SlowSnapshot>(slowFile(writer));
  if (!slow) return undefined;
  if (beginsCall) fs.rmSync(slowFile(writer));
  const newest = writer.store.timeline.newest();
  const isRecent = newest?.id === slow.id && Math.abs(Date.now() - slow.endedAt) < STANDS_MS;
  return isRecent && outside.every((at) => slow.outside.includes(at)) ? newest : undefined;
}
