import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { mapConcurrently } from '../../platform/runtime/map-concurrently.ts';
import { fromRaw, type RawPath } from '../../platform/text/raw-path.ts';
import type { FileAction } from '../../sources/files/restore/file-action.ts';
import { hasContent } from '../../store/entry.ts';
import { damagedError } from '../../store/objects.ts';
import type { Project } from '../../store/project.ts';
import { operationRecord } from '../../store/record-operation.ts';
import type { OperationRecord } from '../../store/records.ts';
import { isSameOnDisk } from '../../store/same-content.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import type { StoreWriter } from '../../store/store.ts';
import { capture } from '../capture/capture.ts';
import { announce } from '../capture/lifecycle.ts';
import { recordCapture, recordIfChanged } from '../capture/record-capture.ts';
import { prepare, type Result } from './carry-out.ts';
import { removeDeadDrafts } from './dead-drafts.ts';
import { type Draft, describeAction, drafts, type Intent, makeDraft } from './draft.ts';
import { Journal } from './journal.ts';
import type { Applied, Plan } from './plan.ts';
import { startedRecord } from './started-record.ts';

/** A plan that is older has waited for a person or a hook, so the project is looked at again. */
const FRESH_MS = 100;
/** Past this many paths, looking at the whole project is quicker than looking at each. */
const TOUCHED_LIMIT = 2000;

/** Those of the files about to go that the store cannot give back. */
async function notHeld({ store }: Project, { actions, gitActions }: Draft): Promise<string[]> {
  const going = [...actions, ...gitActions];
  const missing: string[] = [];
  const check = async ({ path, now }: FileAction): Promise<unknown> =>
    !hasContent(now) || (await store.stream(now, () => {})) || missing.push(fromRaw(path));
  await mapConcurrently(going, check);
  return missing;
}

async function currentDraft(project: Project, writer: StoreWriter, approved: Draft): Promise<Draft> {
  const isFresh = Date.now() - approved.madeAt < FRESH_MS && project.store.timeline.size === approved.timelineSize;
  let draft = isFresh ? approved : await makeDraft(project, writer, approved.intend);
  if ((await notHeld(project, draft)).length > 0) {
    // Reading every file again writes anew whatever has been damaged in the store.
    draft = await makeDraft(project, writer, approved.intend, true);
    const missing = await notHeld(project, draft);
    if (missing.length > 0)
      throw damagedError('it cannot hold the files that would be replaced, so nothing was changed', missing);
  }
  const steps = ({ plan }: Draft): string[] => [
    ...plan.files.map(({ action, path }) => `${action} ${path}`),
    ...plan.git.map(({ what }) => what),
  ];
  const known = new Set(steps(approved));
  const added = steps(draft).filter((step) => !known.has(step));
  if (added.length === 0) return draft;
  throw new ClawbackError('conflict', 'The project changed after the plan was made, so nothing was done', {
    details: added.slice(0, 20).map((step) => `not in the plan: ${step}`),
    hint: 'Run the command again.',
  });
}

/** Holds each path against what it was to become. */
async function checkResult(after: Snapshot, actions: FileAction[], { failed }: Result): Promise<void> {
  for (const action of actions.filter((done) => !failed.has(done))) {
    const { path, wanted, source } = action;
    const found = await after.entryAt(path);
    // A database in use may have been written again already, and what a rule leaves out was checked as it was read.
    if (
      found?.kind === 'skipped' ||
      (found?.kind === 'file' && found.database) ||
      (!wanted && after.git.get(path)?.kind === 'folder')
    )
      continue;
    if (await isSameOnDisk(after.store, found, source.store, wanted)) continue;
    failed.set(action, {
      path: fromRaw(path) || '.',
      why: 'it was written, but is not as it should be now',
      failed: true,
    });
  }
}

/** An undo that did only part has moved the cursor all the same: run again by itself, it would take an older turn. */
function howToRetry({ operation: { command, role, resume }, reverseCommand }: Intent): string[] {
  if (command === 'rollback') return [];
  return [`To try the rest again: ${role === 'change' ? resume : `${reverseCommand} && ${resume}`}`];
}

async function carryOut(
  project: Project,
  writer: StoreWriter,
  draft: Draft,
  journal: Journal,
): Promise<[Applied, OperationRecord]> {
  const { store } = project;
  const { plan, intent, extra } = draft;
  const { command, reason } = intent.operation;
  removeDeadDrafts(draft.captured.summary.drafts);
  const change = await prepare(project, draft, journal);
  const safety = await recordCapture(writer, draft.captured, {
    kind: 'safety',
    reason: `before ${command}: ${reason}`,
  });
  const started = startedRecord(store, draft, safety.id);
  await journal.begin(started);

  const saveAgain = async (path: RawPath, copy?: string): Promise<void> => {
    const standIn = copy ? { path, copy } : undefined;
    const captured = await capture(project, writer, { ...extra, standIn, touched: path.startsWith('/') ? [] : [path] });
    await recordIfChanged(writer, captured, { kind: 'safety', reason: `during ${command}: ${reason}` });
  };
  const result = await change(saveAgain);
  journal.tidy();

  const actions = [...draft.actions, ...draft.gitActions];
  const gitDirs = intent.repositories.filter(({ rebuild, remove }) => rebuild || remove).map(({ state }) => state.dir);
  const touched = [...draft.actions.map(({ path }) => path), ...gitDirs].filter((path) => !path.startsWith('/'));
  const captured = await capture(project, writer, {
    ...extra,
    touched: touched.length > TOUCHED_LIMIT ? undefined : touched,
  });
  await checkResult(await openSnapshot(store, captured), actions, result);
  const left = [...plan.left, ...result.failed.values(), ...result.gitFailed.values()];
  const failures = left.filter(({ failed }) => failed).map(({ path }) => path);
  const outcome = failures.length > 0 ? 'partial' : 'ok';
  const finished = {
    ...started,
    planned: undefined,
    outcome,
    detail: started.detail ?? (failures.length > 0 ? `left: ${failures.slice(0, 10).join(', ')}` : undefined),
  } as const;
  const after = await recordIfChanged(
    writer,
    captured,
    { kind: 'result', reason: `after ${command}: ${reason}` },
    ({ id }) => [{ ...finished, after: id }],
  );
  const applied: Applied = {
    ...plan,
    files: actions.filter((action) => !result.failed.has(action)).map(describeAction),
    git: plan.git.filter(({ repository }) => !result.gitFailed.has(repository)),
    left,
    notes: [...plan.notes, ...result.notes, ...(outcome === 'partial' ? howToRetry(intent) : [])],
    outcome,
    operation: started.id,
    safetySnapshot: safety.id,
    resultSnapshot: after.id,
    reverseCommand: intent.reverseCommand,
  };
  return [applied, { ...finished, after: after.id }];
}

/** The same as `applyPlan`, for a command that goes on, and later adds to the operation's record. */
export async function applyAndRecord(project: Project, plan: Plan): Promise<[Applied, OperationRecord]> {
  const { store } = project;
  const approved = drafts.get(plan);
  if (!approved)
    throw new ClawbackError('usage', 'This plan was not made in this process, or has been applied already', {
      hint: 'Make the plan again.',
    });
  const { command, reason } = approved.intent.operation;
  const event = { command, reason, snapshot: plan.snapshot, paths: plan.files.map(({ path }) => path) };
  await announce(project, { type: 'before_restore', ...event });
  drafts.delete(plan);
  const done = await store.withLock(async (writer) => {
    const journal = new Journal(writer);
    try {
      const result = await carryOut(project, writer, await currentDraft(project, writer, approved), journal);
      journal.close();
      return result;
    } catch (error) {
      throw await journal.abandon(
        operationRecord({ command, reason, outcome: 'failed', detail: explain(error).message }, project.redactor),
        error,
      );
    }
  });
  await announce(project, { type: 'after_restore', ...event });
  return done;
}

/** Takes a safety snapshot, checks that it holds all that is about to go, carries the plan out, and checks the result. */
export async function applyPlan(project: Project, plan: Plan): Promise<Applied> {
  return (await applyAndRecord(project, plan))[0];
}
