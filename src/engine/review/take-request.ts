import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../../platform/disk/durable.ts';
import { lstatIfPresent, readIfPresent } from '../../platform/disk/read.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import { REVIEW_REQUEST } from '../../sources/files/restore/own-notes.ts';
import type { Project } from '../../store/project.ts';
import { operationRecord } from '../../store/record-operation.ts';
import type { Actor } from '../../store/records.ts';
import { announce } from '../capture/lifecycle.ts';
import { recordCapture } from '../capture/record-capture.ts';
import { captureChecked } from '../capture/take-snapshot.ts';
import { holdFile } from './review-files.ts';
import { clearAnswered, pendingReview, type Review } from './review-hold.ts';

const MAX_BYTES = 1 << 20;

export const NOT_A_REQUEST = `${REVIEW_REQUEST} was left alone. To ask for a review, it must be a file that holds {"action": "checkpoint", "reason": "…"}`;

/** Undefined with no file. One that is not a request may still be half written, so it is never removed. */
export function readRequest(root: string): { reason: string } | 'invalid' | undefined {
  const file = path.join(root, REVIEW_REQUEST);
  const stat = lstatIfPresent(file);
  if (!stat) return undefined;
  if (!stat.isFile() || stat.size > MAX_BYTES) return 'invalid';
  try {
    const bytes = readIfPresent(file);
    if (!bytes) return undefined;
    const { action, reason } = JSON.parse(decodeTextFile(bytes).text);
    if (action !== 'checkpoint') return 'invalid';
    return { reason: (typeof reason === 'string' && reason.trim()) || 'no reason given' };
  } catch {
    return 'invalid';
  }
}

/** Turns the project's request, if it has one, into a hold and a named snapshot. Returns the review that is now due. */
export async function takeRequest(project: Project, actor?: Actor): Promise<Review | undefined> {
  const { root, store } = project;
  const hold = holdFile(store.dir);
  if (typeof readRequest(root) !== 'object') {
    await clearAnswered(project);
    return pendingReview(project);
  }
  const event = { command: 'review', reason: 'a review was asked for' };
  await announce(project, { type: 'before_snapshot', ...event });
  const snapshot = await store.withLock(async (writer) => {
    const request = readRequest(root);
    if (typeof request !== 'object') return undefined;
    const reason = project.redactor.label(request.reason);
    const review: Review = { reason, at: new Date().toISOString() };
    // The hold comes first, so that a kill loses no request. The snapshot comes last, or restoring it would ask again.
    await writeAtomically(hold, JSON.stringify(review));
    fs.rmSync(path.join(root, REVIEW_REQUEST), { force: true });
    const facts = { kind: 'manual', reason: `review: ${reason}` } as const;
    const { id } = await recordCapture(writer, await captureChecked(project, writer), facts, ({ id: after }) => [
      operationRecord({ command: 'review', reason, outcome: 'ok', role: 'record', actor, after }, project.redactor),
    ]);
    await writeAtomically(hold, JSON.stringify({ ...review, snapshot: id }));
    return id;
  });
  if (snapshot) await announce(project, { type: 'after_snapshot', ...event, snapshot });
  return pendingReview(project);
}
