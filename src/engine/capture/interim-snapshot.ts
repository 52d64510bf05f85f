import type fs from 'node:fs';
import type { Project } from '../../store/project.ts';
import { captureAndRecord } from './record-capture.ts';

/** A file is saved once it has been left alone this long, and a second more for each 10 MB. */
export const SETTLE_MS = 1000;
const BYTES_PER_MS = 10_000;
/** A hook may be waiting for the lock. What is not read by then is left for the next snapshot. */
const LONGEST_MS = 1000;
/** With no agent at work, there would be no snapshot that `log` shows, or that is kept for what was deleted. */
const REGULAR_EVERY_MS = 3600_000;

export interface InterimResult {
  isRecorded: boolean;
  /** False if a changed file was left as the last capture had it. */
  isComplete: boolean;
  tookMs: number;
}

/** Saves the files whose changes have settled. It is no step's start or end, so it changes nothing that `undo` does. */
export function takeInterimSnapshot(project: Project): Promise<InterimResult> {
  return project.store.withLock(async (writer) => {
    const began = performance.now();
    let firstReadAt: number | undefined;
    let isComplete = true;
    const isSettled = ({ ctimeMs, size }: fs.Stats): boolean => {
      firstReadAt ??= performance.now();
      const isOld = Math.abs(Date.now() - ctimeMs) >= SETTLE_MS * 0.9 + size / BYTES_PER_MS;
      const isTaken = isOld && performance.now() - firstReadAt < LONGEST_MS;
      isComplete &&= isTaken;
      return isTaken;
    };
    const { size } = project.store.timeline;
    const facts = { kind: 'auto', reason: 'files were changed' } as const;
    const isQuiet = Date.now() - Date.parse(project.store.timeline.newest()?.at ?? '') > REGULAR_EVERY_MS;
    if (isQuiet) await captureAndRecord(project, writer, { watched: true }, facts);
    else await captureAndRecord(project, writer, { watched: true, isSettled }, { ...facts, interim: true });
    return { isRecorded: project.store.timeline.size !== size, isComplete, tookMs: performance.now() - began };
  });
}
