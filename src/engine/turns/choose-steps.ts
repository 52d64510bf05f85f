import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import { toRaw } from '../../platform/text/raw-path.ts';
import type { Left } from '../../sources/description.ts';
import { KEEPS_WRITING } from '../../sources/files/restore/live-writers.ts';
import { ownRepository } from '../../store/manifest.ts';
import { readOpenCalls } from '../../store/open-calls.ts';
import type { Project } from '../../store/project.ts';
import { shortId } from '../../store/records.ts';
import { newFolderError } from '../../store/resolve-snapshot.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { namedBy } from './call-names.ts';
import { changedSomething, type Effect, effectOf, type Opener } from './effect.ts';
import { Attribution } from './evidence/attribution.ts';
import { pathFilter, selectPart } from './select-part.ts';
import type { Moment } from './spans.ts';
import { type Step, type Turn, turnsOf } from './turns.ts';

/** Which changes to reverse. With nothing set, the newest turn that changed something and is not yet undone. */
export interface Selector {
  /** Only the newest step of what is chosen. */
  step?: boolean;
  /** The ids of turns or steps. With `step`, only steps are meant. */
  ids?: string[];
  /** The ids come from another store, so some may have changed nothing here. */
  isLinked?: boolean;
  /** Every turn of an agent's session. The beginning of its id is enough. */
  session?: string;
  /** Every turn since then, but for a person's own work. */
  since?: Date;
  /** Changes that no tool call accounts for, and no others. */
  outside?: boolean;
  /** Only these paths and globs, relative to the working folder. Git's state stays. */
  paths?: string[];
  /** All but these. */
  except?: string[];
  /** Also what may be another's, and what later changes clash with. The safety snapshot keeps it. */
  force?: boolean;
}

export interface Chosen {
  /** Each with just the steps that are reversed. */
  turns: Turn[];
  /** Those steps, held to the changes that are reversed. */
  steps: Step[];
  left: Left[];
  /** Some of the changes are left for a later undo, as by `paths` or `except`. */
  inPart: boolean;
  /** A person's own changes were passed over. */
  keptPersonal: boolean;
}

/** Linked steps have been undone already, or changed nothing that matters. */
export class NothingToUndo extends Error {}

export const isPending = ({ undone }: Step['shares'][number]): boolean => !undone;

const isNamed = (id: string, names: string[]): boolean =>
  names.some((name) => id === name || id === `op_${name}` || (id.startsWith('chk_') && shortId(id) === name));

const losesOwn = ({ files, git }: Effect): boolean =>
  files.some(({ path, after }) => path === '' && !after) ||
  git.some(({ lost, before }) => lost && before?.workTree === '');

function nothingToUndo(selector: Selector, keptPersonal: boolean, found: boolean): ClawbackError {
  const named = selector.ids?.join(', ') || (selector.session && `session ${selector.session}`);
  if (named && !found)
    return new ClawbackError('not_found', `No turn or step that changed something is known as ${named}`, {
      hint: 'clawback log',
    });
  if (named)
    return new ClawbackError('not_found', `Nothing to undo: ${named} is undone already, or changed nothing`, {
      hint: 'clawback log',
    });
  if (selector.paths?.length && !keptPersonal)
    return new ClawbackError(
      'not_found',
      `Nothing to undo: no turn that is not yet undone changed ${selector.paths.join(', ')}`,
      {
        hint: `clawback log -- ${selector.paths.map(shellWord).join(' ')}`,
      },
    );
  if (!keptPersonal)
    return new ClawbackError('not_found', 'Nothing to undo', {
      hint: 'To go back to a snapshot: clawback list, then clawback restore ID',
    });
  return new ClawbackError(
    'not_found',
    "Nothing to undo but changes that came after an agent's turn, which are taken for your own",
    { hint: 'To reverse those: clawback undo --others' },
  );
}

/** The one session that has this id, or whose id begins so. */
function wholeSessionId(store: Store, typed: string): string {
  if (!typed) throw new ClawbackError('usage', 'The id of the session is empty', { hint: 'clawback log' });
  const matches = new Set<string>();
  for (const { actor } of [...readOpenCalls(store), ...store.timeline.operations()]) {
    if (actor?.session === typed) return typed;
    if (actor?.session?.startsWith(typed)) matches.add(actor.session);
  }
  if (matches.size <= 1) return [...matches][0] ?? typed;
  throw new ClawbackError('usage', `${typed} is the beginning of ${matches.size} sessions' ids`, {
    details: [...matches].slice(0, 20),
    hint: 'Use the whole id.',
  });
}

/** What is still to be reversed of a step. */
function pendingPart(step: Step): Step {
  const shares = step.shares.filter(isPending);
  return {
    ...step,
    shares: shares.map((share) => ({ ...share, except: [...(share.except ?? []), ...(share.undoneFiles ?? [])] })),
  };
}

async function findTurns(
  project: Project,
  open: Opener,
  attribution: Attribution,
  now: Moment,
  present: Snapshot,
  selector: Selector,
): Promise<Omit<Chosen, 'steps' | 'inPart'>> {
  const { store } = project;
  const wanted = await pathFilter(project, selector.paths, present);
  const left = new Map<Turn, Left[]>();
  const { since, outside } = selector;
  const session = selector.session === undefined ? undefined : wholeSessionId(store, selector.session);
  const ids = selector.ids?.length ? selector.ids : undefined;
  const takesMany = ids !== undefined || session !== undefined || since !== undefined;
  const own = ownRepository(present.manifest);
  // A lost folder or repository comes first, wherever in the timeline it was lost.
  let seeksLoss = !takesMany && !wanted && (!own || (own.damaged === true && !own.unreadable)) && hadRepository(store);
  const chosen: Turn[] = [];
  let keptPersonal = false;
  let found = false;
  const unknown = new Set(ids);

  function stepsIn(turn: Turn): Step[] {
    if (turn.kind === 'undo' || turn.kind === 'redo' || (outside && turn.kind !== 'outside')) return [];
    // What another machine did is reversed only when it is named.
    if (turn.steps[0]?.shares[0]?.to.machine && !ids && session === undefined) return [];
    if (session !== undefined && turn.actor?.session !== session) return [];
    const steps =
      ids && (selector.step || !isNamed(turn.id, ids)) ? turn.steps.filter(({ id }) => isNamed(id, ids)) : turn.steps;
    found ||= steps.length > 0;
    for (const name of unknown)
      if (steps.length > 0 && [turn, ...steps].some(({ id }) => isNamed(id, [name]))) unknown.delete(name);
    return steps.filter(({ at, shares }) => shares.some(isPending) && (!since || Date.parse(at) >= since.getTime()));
  }

  for (const turn of turnsOf(store, now)) {
    if (since && Date.parse(turn.at) < since.getTime()) break;
    const steps = stepsIn(turn);
    for (const group of selector.step && !ids ? steps.map((step) => [step]) : [steps]) {
      const pending = group.map(pendingPart);
      const isPersonal = turn.personal && !outside && !ids;
      const own = isPersonal ? { steps: pending, left: [] } : await attribution.weigh(pending, selector.force);
      const effect = await effectOf(open, own.steps);
      const leadsOn = group.some(({ operation }) => operation?.linked);
      const isChange = wanted
        ? effect.files.some(({ path }) => wanted(path)) ||
          own.left.some(({ path }) => wanted(toRaw(path))) ||
          (leadsOn && selector.isLinked)
        : changedSomething(effect, turn.kind !== 'outside') ||
          own.left.some(({ failed }) => failed) ||
          leadsOn ||
          group.some(({ operation }) => operation?.rebuildable);
      if (!isChange) continue;
      const isLoss = losesOwn(effect);
      const taken = { ...turn, steps: own.steps };
      left.set(taken, own.left);
      if (isPersonal && !isLoss) keptPersonal ||= takesMany || chosen.length === 0;
      else if (seeksLoss && isLoss) chosen.splice(0, chosen.length, taken);
      else if (chosen.length === 0 || (takesMany && (ids || !selector.step))) chosen.push(taken);
      seeksLoss &&= !isLoss;
      if (chosen.length > 0 && !takesMany && !seeksLoss) break;
    }
    const hasAll = ids !== undefined && unknown.size === 0;
    if (hasAll || (chosen.length > 0 && !takesMany && !seeksLoss)) break;
  }
  if (selector.isLinked && chosen.length === 0) throw new NothingToUndo();
  if (unknown.size > 0 && !selector.isLinked) throw nothingToUndo({ ids: [...unknown] }, false, false);
  if (chosen.length === 0)
    throw (!takesMany && !keptPersonal && newFolderError(project)) || nothingToUndo(selector, keptPersonal, found);
  return { turns: chosen, keptPersonal, left: chosen.flatMap((turn) => left.get(turn) ?? []) };
}

function hadRepository({ timeline }: Store): boolean {
  for (const mention of ['"branch":', '"head":'])
    for (const { branch, head } of timeline.snapshots(mention)) if (branch || head) return true;
  return false;
}

/** Picks the turns that a selector means, and holds their steps to what is theirs and was asked for. */
export async function chooseSteps(
  project: Project,
  open: Opener,
  now: Moment,
  present: Snapshot,
  selector: Selector,
): Promise<Chosen> {
  const attribution = new Attribution(project, open, now, present);
  try {
    const found = await findTurns(project, open, attribution, now, present, selector);
    const all = found.turns.flatMap(({ steps }) => steps);
    const own = selector.force ? { steps: all, left: [] } : await attribution.withoutContested(all);
    const part = await selectPart(
      project,
      open,
      present,
      { steps: own.steps, left: [...found.left, ...own.left] },
      selector,
    );
    // A file that the call itself wrote can still come back, once the program that keeps writing it has stopped.
    const isOwed = ({ path, why }: Left): boolean =>
      why === KEEPS_WRITING && all.some(({ operation }) => operation && namedBy(operation, project.root)(toRaw(path)));
    return { ...found, ...part, inPart: part.inPart || part.left.some(isOwed) };
  } finally {
    attribution.close();
  }
}
