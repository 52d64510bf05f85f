import fs from 'node:fs';
import { readJsonIfSound } from '../../platform/disk/read.ts';
import type { Project } from '../../store/project.ts';
import { operationRecord } from '../../store/record-operation.ts';
import type { Store } from '../../store/store.ts';
import { holdFile } from './review-files.ts';

const RELEASING = new Set(['restore', 'undo', 'rollback', 'recover']);

/** A review that an agent asked for, and that no person has answered yet. */
export interface Review {
  reason: string;
  at: string;
  /** Absent if it could not be taken. */
  snapshot?: string;
}

function wasRestoredSince({ timeline }: Store, since: string): boolean {
  for (const record of timeline.records()) {
    if (record.type === 'snapshot' && record.at < since) break;
    if (record.type !== 'operation' || record.at < since || record.actor || record.machine) continue;
    if (RELEASING.has(record.command) && (record.outcome === 'ok' || record.outcome === 'partial')) return true;
  }
  return false;
}

/** What holds the project's agents and jobs, if anything does. The timeline tells whether a person has restored since. */
export function pendingReview({ store }: Pick<Project, 'store'>): Review | undefined {
  const review = readJsonIfSound<Review>(holdFile(store.dir));
  return review?.at && !wasRestoredSince(store, review.at) ? review : undefined;
}

/** Removes a hold that a restore has answered, so that the next look is two stats again. */
export async function clearAnswered(project: Project): Promise<void> {
  const hold = holdFile(project.store.dir);
  if (!fs.existsSync(hold) || pendingReview(project)) return;
  await project.store.withLock(async () => pendingReview(project) ?? fs.rmSync(hold, { force: true }));
}

/** Lifts the hold, and returns the review that it answered. */
export async function continueAfterReview(project: Project): Promise<Review | undefined> {
  const { store } = project;
  if (!fs.existsSync(holdFile(store.dir))) return undefined;
  return store.withLock(async (writer) => {
    const review = pendingReview(project);
    if (review)
      await writer.append(
        operationRecord({ command: 'continue', reason: review.reason, outcome: 'ok' }, project.redactor),
      );
    fs.rmSync(holdFile(store.dir), { force: true });
    return review;
  });
}
