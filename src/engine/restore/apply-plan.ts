import fs from 'node:fs';
import { onExit } from 'signal-exit';
import { isInside } from '../../platform/disk/paths.ts';
import { tidyUp } from '../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import type { Description } from '../../sources/description.ts';
import { joinDescriptions } from '../../sources/description.ts';
import type { SaveAgain } from '../../sources/files/restore/file-action.ts';
import { makeRoot } from '../../sources/files/restore/make-root.ts';
import { removeOrphanedFiles } from '../../sources/files/restore/remove-orphans.ts';
import type { Staged } from '../../sources/source.ts';
import { openProjectOfStore } from '../../store/places-project.ts';
import type { Project } from '../../store/project.ts';
import { operationRecord } from '../../store/record-operation.ts';
import type { OperationRecord } from '../../store/records.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import type { StoreWriter } from '../../store/store.ts';
import { capture } from '../capture/capture.ts';
import { announce } from '../capture/lifecycle.ts';
import { recordCapture, recordIfChanged } from '../capture/record-capture.ts';
import { confirmPlan } from './confirm-plan.ts';
import { Journal } from './journal.ts';
import { withLinked } from './linked-plans.ts';
import type { Applied, Plan, RestoreRequest } from './plan.ts';
import { summaryOf } from './plan.ts';
import { startedRecord } from './started-record.ts';
import { writtenMeanwhile } from './written-meanwhile.ts';

/** Past this many paths, looking at the whole project is quicker than looking at each. */
const TOUCHED_LIMIT = 2000;

function howToRetry({ operation: { command, role, resume }, reverseCommand }: RestoreRequest): string[] {
  if (command === 'rollback') return [];
  // A redo that did only part has moved the cursor all the same.
  const again = `To try the rest again: ${role === 'redo' ? `${reverseCommand} && ${resume}` : resume}`;
  return role === 'undo' ? [again, 'Until then, undo stays at this turn. With --force it gives up the rest.'] : [again];
}

/** A longer list would weigh on every reading of the timeline. Without it, the next undo finds the files done. */
const MOST_DONE_FILES = 1000;

/** What an undo notes when it leaves its steps open, by choice or because something failed. */
function partDone(
  { operation, goal, inPart }: RestoreRequest,
  { files }: Description,
  hasFailed: boolean,
): OperationRecord['inPart'] {
  const givesUp = goal.kind === 'reverse' && goal.force;
  if (operation.role !== 'undo' || !(inPart || (hasFailed && !givesUp))) return undefined;
  return {
    files:
      inPart === 'hunks' || files.length > MOST_DONE_FILES
        ? []
        : files.filter(({ folder }) => !folder).map(({ path }) => path),
  };
}

async function carryOut(
  project: Project,
  writer: StoreWriter,
  plan: Plan,
  journal: Journal,
  linked: Applied[],
  staged: Staged[],
): Promise<[Applied, OperationRecord]> {
  const { store } = project;
  const { request } = plan.basis;
  const { command, reason } = request.operation;
  const [planned, description] = await confirmPlan(project, writer, plan);
  const { captured: before, extras } = planned.present;
  removeOrphanedFiles(before.summary.temporaryFiles);
  for (const [source, work] of planned.work)
    staged.push(await source.stage(work, { project, command, staging: journal.staging }));

  const safety = await recordCapture(writer, before, {
    kind: 'safety',
    reason: `before ${command}: ${reason}`,
    afterHooks: request.afterHooks,
  });
  const started = startedRecord(store, plan.basis, planned, description, safety.id);
  await journal.begin(started);
  const saveAgain: SaveAgain = async (path, copy) => {
    const standIn = copy ? { path, copy } : undefined;
    const captured = await capture(project, writer, {
      ...extras,
      standIn,
      touched: path.startsWith('/') ? [] : [path],
    });
    await recordIfChanged(writer, captured, { kind: 'safety', reason: `during ${command}: ${reason}`, database: path });
  };
  for (const part of staged.toReversed()) await part.remove(saveAgain);
  for (const part of staged) await part.write(saveAgain);
  journal.staging.tidy();

  const touched = staged.flatMap((part) => part.touched);
  const captured = await capture(project, writer, {
    ...extras,
    touched: touched.length > TOUCHED_LIMIT ? undefined : touched,
  });
  const result = await openSnapshot(store, captured);
  const checked: Partial<Description>[] = [{ ...description, files: [], git: [], data: [] }];
  for (const part of staged) checked.push(await part.check(result, description));
  const done = withLinked(project, joinDescriptions(checked), linked);
  const failures = done.left.filter(({ failed }) => failed).map(({ path }) => path);
  const outcome = failures.length > 0 ? 'partial' : 'ok';
  // What the command itself leaves to others would be left again.
  const hasFailed = failures.length > (request.left ?? []).filter(({ failed }) => failed).length;
  if (hasFailed) done.notes.push(...howToRetry(request));
  const detail = started.detail ?? (failures.length > 0 ? `left: ${failures.slice(0, 10).join(', ')}` : undefined);
  const finished: OperationRecord = {
    ...started,
    planned: undefined,
    outcome,
    detail,
    notOwn: await writtenMeanwhile(planned.present.snapshot, result, touched),
    inPart: partDone(request, done, hasFailed),
  };
  const facts = { kind: 'result', reason: `after ${command}: ${reason}` } as const;
  const after = await recordIfChanged(writer, captured, facts, ({ id }) => [{ ...finished, after: id }]);
  const applied: Applied = {
    ...summaryOf(plan),
    ...done,
    outcome,
    operation: started.id,
    safetySnapshot: safety.id,
    resultSnapshot: after.id,
    reverseCommand: request.reverseCommand,
  };
  return [applied, { ...finished, after: after.id }];
}

/** The same as `applyPlan`, for a command that goes on, and later adds to the operation's record. */
export async function applyAndRecord(project: Project, plan: Plan): Promise<[Applied, OperationRecord]> {
  const { command, reason } = plan.basis.request.operation;
  const event = { command, reason, snapshot: plan.snapshot, paths: plan.files.map(({ path }) => path) };
  await announce(project, { type: 'before_restore', ...event });
  // First, so that if one fails, nothing here says that the work was reversed.
  const linked: Applied[] = [];
  for (const there of plan.basis.linked ?? []) {
    const other = await openProjectOfStore(project.context, there.basis.store);
    if (!other)
      throw new ClawbackError('conflict', `The store ${there.basis.store} has gone since the plan was made`, {
        hint: 'Run the command again.',
      });
    if (isInside(project.root, other.root) && !fs.existsSync(project.root)) await makeRoot(project);
    const applied = await applyPlan(other, there);
    // This project's own command tries the rest everywhere.
    const retry = howToRetry(there.basis.request);
    linked.push({ ...applied, notes: applied.notes.filter((note) => !retry.includes(note)) });
  }
  const done = await project.store.withLock(async (writer) => {
    const journal = new Journal(writer);
    const staged: Staged[] = [];
    // After Ctrl-C, nothing that was staged stays in the project. After a kill, the next capture sees to that.
    const forget = onExit(() => tidyUp(() => journal.staging.tidy(), project.context.warn));
    try {
      const result = await carryOut(project, writer, plan, journal, linked, staged);
      journal.close();
      return result;
    } catch (error) {
      for (const part of staged) await part.close?.();
      const failure = operationRecord(
        { command, reason, outcome: 'failed', detail: explain(error).message },
        project.redactor,
      );
      throw await journal.abandon(failure, error);
    } finally {
      forget();
    }
  });
  await announce(project, { type: 'after_restore', ...event });
  return done;
}

/** Takes a safety snapshot, checks that it holds all that is about to go, carries the plan out, and checks the result. */
export async function applyPlan(project: Project, plan: Plan): Promise<Applied> {
  return (await applyAndRecord(project, plan))[0];
}
