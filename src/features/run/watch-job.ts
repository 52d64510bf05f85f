import { setTimeout as sleep } from 'node:timers/promises';
import { capture } from '../../engine/capture/capture.ts';
import { announce } from '../../engine/capture/lifecycle.ts';
import { recordCapture, unchangedSince } from '../../engine/capture/record-capture.ts';
import { mayNeedReview } from '../../engine/review/review-files.ts';
import { clearAnswered, pendingReview, type Review } from '../../engine/review/review-hold.ts';
import { NOT_A_REQUEST, readRequest, takeRequest } from '../../engine/review/take-request.ts';
import { explain } from '../../platform/errors/system-error.ts';
import type { Project } from '../../store/project.ts';
import type { OperationRecord } from '../../store/records.ts';
import type { JobProcess } from './job-process.ts';

const LOOK_MS = 50;
const HELD_LOOK_MS = 250;
/** A job that is told to stop during a review gets this long to do so, and is then held again. */
const GRACE_MS = 10_000;

export interface Watching {
  /** Milliseconds between snapshots. */
  every?: number;
  /** Called with a review when it begins to hold the job, and with nothing when it is over. */
  onHold?(review: Review | undefined): void;
}

/** Takes a request that is waiting. A failure is told, and lifts no hold. */
export async function dueReview(project: Project): Promise<Review | undefined> {
  return takeRequest(project).catch((error) => {
    project.context.warn(`The snapshot for a review failed: ${explain(error).message}`);
    return pendingReview(project);
  });
}

/** A job is a next step too, so it does not begin while a review is due. */
export async function awaitReview(project: Project, { onHold }: Watching): Promise<void> {
  const review = await dueReview(project);
  if (!review) return;
  onHold?.(review);
  while (pendingReview(project)) await sleep(HELD_LOOK_MS);
  onHold?.(undefined);
}

async function snapshotInPassing(project: Project, started: OperationRecord): Promise<string | undefined> {
  const { store } = project;
  const event = { command: 'run', reason: `during run: ${started.reason}` };
  await announce(project, { type: 'before_snapshot', ...event });
  const snapshot = await store.withLock(async (writer) => {
    const captured = await capture(project, writer);
    if (unchangedSince(store, captured)) return undefined;
    // An operation that never ends reaches one snapshot past its last record, so a killed job is still one turn.
    return (await recordCapture(writer, captured, { kind: 'auto', reason: event.reason }, () => [started])).id;
  });
  await announce(project, { type: 'after_snapshot', ...event, snapshot });
  return snapshot;
}

/** Until the job ends, takes its snapshots and holds it for reviews. Returns the ids of those snapshots. */
export async function watchJob(
  project: Project,
  job: JobProcess,
  started: OperationRecord,
  { every = Number.POSITIVE_INFINITY, onHold }: Watching,
): Promise<string[]> {
  const { root, store, context } = project;
  const snapshots: string[] = [];
  let due = Date.now() + every;
  let graceEnds = 0;

  async function hold(): Promise<void> {
    // Under the lock, so that no part of the job is stopped while it holds it: a restore would wait for ever.
    await store.withLock(async () => job.pause());
    try {
      const review = await dueReview(project);
      if (!review || job.ended) return;
      if (review.snapshot && !snapshots.includes(review.snapshot)) snapshots.push(review.snapshot);
      await store.withLock((writer) => writer.append(started));
      onHold?.(review);
      while (job.paused && pendingReview(project)) await sleep(HELD_LOOK_MS);
      if (job.paused) onHold?.(undefined);
      else graceEnds = Date.now() + GRACE_MS;
    } finally {
      job.resume();
    }
  }

  async function look(): Promise<void> {
    if (Date.now() >= graceEnds && mayNeedReview(root, store.dir)) {
      // A request is consumed only once the job is stopped, so a job can wait for the file to go.
      if (typeof readRequest(root) === 'object' || pendingReview(project)) await hold();
      else await clearAnswered(project);
    }
    if (Date.now() < due || job.ended) return;
    const snapshot = await snapshotInPassing(project, started).finally(() => {
      due = Date.now() + every;
    });
    if (snapshot) snapshots.push(snapshot);
  }

  while (!job.ended) {
    await look().catch((error) => context.warn(`A snapshot during the job failed: ${explain(error).message}`));
    await sleep(LOOK_MS);
  }
  if (readRequest(root) === 'invalid') context.warn(NOT_A_REQUEST);
  return snapshots;
}
