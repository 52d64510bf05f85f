import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { Project } from '../../store/project.ts';
import type { Link, OperationRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { hasFinished, NOW } from '../turns/spans.ts';
import { turnsOf } from '../turns/turns.ts';
import { commandLine } from './command-line.ts';
import { reversalOf } from './goal.ts';
import { ignoreNotFound, withLinkedPlans } from './linked-plans.ts';
import { makePlan, momentOf, replanBetweenHooks } from './make-plan.ts';
import type { Plan, RestoreRequest } from './plan.ts';
import type { UndoOptions } from './plan-undo.ts';

const gotNowhere = ({ outcome, before, after }: OperationRecord): boolean => outcome === 'partial' && before === after;

/**
 * The newest undo that no redo has reversed, of `ids` if there are any. With it go earlier attempts at the same that were
 * killed, and the one that it tried in vain to finish.
 */
function undosToReverse({ timeline }: Store, ids?: string[]): OperationRecord[] {
  const redone = new Set<string>();
  const undos: OperationRecord[] = [];
  for (const operation of timeline.operations()) {
    const { id, role, reverses = [] } = operation;
    if (role === 'redo' && hasFinished(operation)) for (const undo of reverses) redone.add(undo);
    if (role !== 'undo' || operation.machine || redone.has(id)) continue;
    const [newest] = undos;
    if (!newest && ids?.includes(id) === false) continue;
    const isOfItsOwn = hasFinished(operation) && !(ids ? ids.includes(id) : undos.every(gotNowhere));
    if (newest && (isOfItsOwn || !reverses.some((step) => newest.reverses?.includes(step)))) break;
    undos.push(operation);
  }
  return undos;
}

type RedoOptions = Pick<UndoOptions, 'force' | 'confirmed' | 'snapshotHooks'>;

const nothingToRedo = (): ClawbackError =>
  new ClawbackError('not_found', 'Nothing to redo: no undo is left to reverse', { hint: 'clawback log' });

/** The plan for this store alone, and what the reversed undo did in others. */
async function planRedoHere(
  project: Project,
  { force, confirmed, snapshotHooks }: RedoOptions,
  ids?: string[],
): Promise<[Plan, Link[]]> {
  const { store } = project;
  if (!store.timeline.newest()) throw nothingToRedo();
  const resume = commandLine(project, 'redo');
  let links: Link[] = [];
  const plan = await makePlan(project, async (present): Promise<RestoreRequest> => {
    const undos = undosToReverse(store, ids);
    const [newest] = undos;
    if (!newest) throw nothingToRedo();
    const reverses = undos.map(({ id }) => id);
    links = undos.flatMap(({ linked = [] }) => linked);
    const steps = [];
    let isNewest = true;
    const later = new Set([NOW]);
    for (const { id } of store.timeline.snapshots()) {
      if (id === undos.at(-1)?.before) break;
      later.add(id);
    }
    for (const turn of turnsOf(store, momentOf(present))) {
      if (!later.has(turn.steps[0]?.shares[0]?.to.id ?? '')) break;
      if (reverses.includes(turn.id)) steps.push(...turn.steps);
      else if (turn.kind !== 'undo' && turn.kind !== 'redo') isNewest = false;
    }
    // With later turns in the way, the undo's own command line would now pick one of those.
    const again =
      isNewest && newest.resume ? newest.resume : commandLine(project, 'undo', '--step', ...(newest.reverses ?? []));
    return {
      goal: reversalOf(steps, force, confirmed),
      operation: { command: 'redo', reason: newest.reason, role: 'redo', reverses, resume },
      reverseCommand: again,
      target: newest.reason,
    };
  });
  return [snapshotHooks ? await replanBetweenHooks(project, plan) : plan, links];
}

/** Works out what reverses the newest undo. Apply it with `applyPlan`. */
export async function planRedo(project: Project, options: RedoOptions = {}): Promise<Plan> {
  return withLinkedPlans(project, await planRedoHere(project, options), (other, ids) =>
    planRedoHere(other, { ...options, snapshotHooks: false }, ids).catch(ignoreNotFound),
  );
}
