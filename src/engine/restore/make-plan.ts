import fs from 'node:fs';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { localDateTime } from '../../platform/text/time.ts';
import type { Extras } from '../../sources/capture-run.ts';
import { hasContent } from '../../store/entry.ts';
import type { Project } from '../../store/project.ts';
import { newOperationId } from '../../store/records.ts';
import type { StoreWriter } from '../../store/store.ts';
import { announce } from '../capture/lifecycle.ts';
import type { Moment } from '../turns/spans.ts';
import { NOW } from '../turns/spans.ts';
import type { Goal } from './goal.ts';
import { listedFile } from './goal.ts';
import { settleInterrupted } from './journal.ts';
import type { Plan, RestoreRequest } from './plan.ts';
import type { Present } from './plan-sources.ts';
import { actionsOf, capturePresent, describePlanned, planSources } from './plan-sources.ts';

export function momentOf({ captured: { tree, inside } }: Present): Moment {
  return { id: NOW, at: new Date().toISOString(), kind: 'safety', tree, inside };
}

/** Clears up after a restore that was killed, and says how to go on from it. */
export async function noticeInterrupted({ context }: Project, writer: StoreWriter): Promise<void> {
  const cut = await settleInterrupted(writer);
  if (!cut) return;
  const back = cut.role === 'undo' ? 'clawback redo' : 'clawback undo';
  context.warn(
    `The ${cut.command} of ${localDateTime(cut.at)} was interrupted. \`${cut.resume}\` finishes it, and \`${back}\` reverses it.`,
  );
}

/**
 * Looks at the project, lets the command say what it wants of it, and works out what can be done with nothing lost.
 * `extras` has the paths outside the project that the command names. Nothing in the project changes.
 */
export function makePlan(
  project: Project,
  ask: (present: Present) => Promise<RestoreRequest>,
  extras: Extras = {},
): Promise<Plan> {
  const { store, root } = project;
  return store.withLock(async (writer) => {
    await noticeInterrupted(project, writer);
    const first = await capturePresent(project, writer, extras);
    let request = await ask(first);
    let planned = await planSources(project, writer, request, first);
    // Files that the command chose itself were chosen before all that they replace had been seen.
    if (planned.present !== first && 'files' in request.goal) {
      request = await ask(planned.present);
      planned = await planSources(project, writer, request, planned.present);
    }
    const description = await describePlanned(project, request, planned);
    const { operation, target, snapshot, turns } = request;
    const { captured, extras: taken } = planned.present;
    const contents = actionsOf(planned)
      .filter(({ now, wanted }) => hasContent(now) || hasContent(wanted))
      .map(listedFile);
    const basis = {
      id: newOperationId(),
      store: store.dir,
      request,
      captured,
      extras: taken,
      contents,
      madeAt: Date.now(),
      timelineSize: store.timeline.size,
    };
    return { command: operation.command, root, target, snapshot, turns, ...description, basis };
  });
}

/**
 * Makes a plan again between the snapshot hooks, so that its safety snapshot has what one dumps. What the command
 * chose stays chosen: an undo must not take the dump for the newest change.
 */
export async function replanBetweenHooks(project: Project, plan: Plan): Promise<Plan> {
  const { request, extras, captured } = plan.basis;
  const { command, reason, reverses } = request.operation;
  const event = { command, reason: `before ${command}: ${reason}` };
  if (!fs.existsSync(project.root) || !(await announce(project, { type: 'before_snapshot', ...event }))) return plan;
  const replan = (goal: Goal): Promise<Plan> =>
    makePlan(
      project,
      async ({ captured: now }) => ({
        ...request,
        goal,
        afterHooks: (now.tree !== captured.tree && !reverses?.includes(NOW)) || undefined,
      }),
      extras,
    );
  try {
    return await replan(request.goal);
  } catch (error) {
    // Nothing clashed before the hooks ran. What they dumped is for the safety snapshot, and gives way.
    if (!(error instanceof ClawbackError && error.kind === 'conflict') || request.goal.kind !== 'reverse') throw error;
    return await replan({ ...request.goal, force: true });
  } finally {
    await announce(project, { type: 'after_snapshot', ...event });
  }
}
