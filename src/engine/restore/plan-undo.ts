import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../../platform/disk/paths.ts';
import { plural, shellWord } from '../../platform/text/format.ts';
import { toRaw } from '../../platform/text/raw-path.ts';
import { localDateTime } from '../../platform/text/time.ts';
import type { Remarks } from '../../sources/description.ts';
import { readOpenCalls } from '../../store/open-calls.ts';
import { projectPath } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import type { Link } from '../../store/records.ts';
import { noSnapshotsError } from '../../store/resolve-snapshot.ts';
import { followLinkedCalls } from '../capture/linked-calls.ts';
import { chooseSteps, NothingToUndo, type Selector } from '../turns/choose-steps.ts';
import { openerFor } from '../turns/effect.ts';
import { pathFilter } from '../turns/select-part.ts';
import type { Step, Turn } from '../turns/turns.ts';
import { commandLine } from './command-line.ts';
import { reversalOf } from './goal.ts';
import { storeHolding } from './holding-project.ts';
import { withLinkedPlans } from './linked-plans.ts';
import { makePlan, momentOf, replanBetweenHooks } from './make-plan.ts';
import type { Plan, RestoreRequest } from './plan.ts';

export interface UndoOptions extends Selector {
  /** Of these files, only these hunks of the plan's diff, counted from 1. Every other file stays. */
  hunks?: Record<string, number[]>;
  /** A person sees the plan, or has agreed beforehand. Only then is a database restored that others write to. */
  confirmed?: boolean;
  /** Runs the snapshot hooks, so that what one dumps is in the safety snapshot. Not for a dry run. */
  snapshotHooks?: boolean;
}

const oneLine = (text: string): string =>
  text
    .replace(/\s+/g, ' ')
    .trim()
    .replace(/^(.{77}).{4,}$/su, '$1…');

function describe(turns: Turn[], step: boolean): string {
  const [turn] = turns;
  if (!turn || turns.length > 1) return plural(turns.length, 'turn');
  const { operation, shares } = turn.steps.at(-1) ?? {};
  if (turn.kind === 'outside') return `the changes since ${shares?.at(-1)?.from.id}`;
  if (turn.kind !== 'agent') return `${oneLine(turn.title)} (${localDateTime(turn.at)})`;
  const what =
    step && turn.steps.length === 1
      ? `${operation?.command} call "${oneLine(operation?.reason ?? '')}"`
      : `turn${turn.title && ` "${oneLine(turn.title)}"`}`;
  return `${turn.actor?.host}'s ${what} (${localDateTime(turn.at)})`;
}

function flagsOf(
  { step, ids = [], session, since, outside, paths = [], except = [] }: Selector,
  { context }: Project,
): string[] {
  return [
    ...(step ? ['--step'] : []),
    ...(ids.length > 0 && !step ? ['--turn', ...ids] : ids),
    ...(session ? ['--session', session] : []),
    ...(since ? ['--since', since.toISOString()] : []),
    ...(outside ? ['--others'] : []),
    ...except.flatMap((typed) => ['--except', path.resolve(context.cwd, typed)]),
    ...(paths.length > 0 ? ['--', ...paths.map((typed) => path.resolve(context.cwd, typed))] : []),
  ];
}

/** A tool call has one id in all its stores, and so has its turn. */
function linksOf(steps: Step[], isWholeTurns: boolean): Link[] {
  return steps.flatMap(({ id, operation: { linked = [], origin, turn, actor, machine } = {} }) => {
    // Those stores are on that machine.
    if (machine) return [];
    const links = origin ? [...linked, { store: origin, id }] : linked;
    return links.map((link) => (isWholeTurns && turn && actor && link.id === id ? { ...link, id: turn.id } : link));
  });
}

/** The plan for this store alone, and what the reversed steps did in others. */
async function planUndoHere(project: Project, options: UndoOptions): Promise<[Plan, Link[]]> {
  const { store } = project;
  if (!store.timeline.newest()) throw options.isLinked ? new NothingToUndo() : noSnapshotsError(project);
  // An agent that was killed has left its call open.
  await followLinkedCalls(project, () => true, 'running');
  const open = openerFor(store);
  const resume = commandLine(project, 'undo', ...flagsOf(options, project));
  let links: Link[] = [];
  const plan = await makePlan(project, async (present): Promise<RestoreRequest> => {
    const { turns, steps, left, inPart, keptPersonal } = await chooseSteps(
      project,
      open,
      momentOf(present),
      present.snapshot,
      options,
    );
    const isOneStep = options.step || steps.some(({ id }) => options.ids?.includes(id));
    if (!options.hunks) links = linksOf(steps, !isOneStep && !options.since);
    const target = describe(turns, isOneStep);
    return {
      goal: reversalOf(steps, options.force, options.confirmed),
      left,
      inPart,
      operation: { command: 'undo', reason: target, role: 'undo', reverses: steps.map(({ id }) => id), resume },
      reverseCommand: commandLine(project, 'redo'),
      target,
      turns: turns.map(({ id }) => id),
      warnings: readOpenCalls(store).map(
        ({ actor, reason }) =>
          `A tool call of ${actor.host} is still open, and may go on changing files: ${oneLine(reason)}`,
      ),
      notes: [
        keptPersonal &&
          `Changes that no tool call made are taken for your own, and stay. To reverse those: ${commandLine(project, 'undo', '--others')}`,
        left.some(({ failed }) => failed) &&
          `To take back what was left too: ${commandLine(project, 'redo')} && ${commandLine(project, 'undo', '--force', ...flagsOf(options, project))}`,
      ].filter((note) => typeof note === 'string'),
    };
  });
  return [options.snapshotHooks ? await replanBetweenHooks(project, plan) : plan, links];
}

/** Of several paths, one may be a slip, or have been changed by another turn. */
async function withUnchangedNamed(project: Project, plan: Plan, paths: string[] = []): Promise<Plan> {
  if (paths.length < 2) return plan;
  const changed = [...plan.files, ...plan.left].map((each) =>
    toRaw(projectPath(project, path.resolve(project.root, each.path))),
  );
  const warnings: string[] = [];
  for (const typed of paths) {
    const matches = await pathFilter(project, [typed]);
    if (!changed.some((at) => matches?.(at)))
      warnings.push(
        `This turn left nothing to reverse in ${typed}. To see what changed it: clawback log -- ${shellWord(typed)}`,
      );
  }
  const withThem = <Part extends Partial<Remarks>>(part: Part): Part => ({
    ...part,
    warnings: [...(part.warnings ?? []), ...warnings],
  });
  const { request, own } = plan.basis;
  return { ...withThem(plan), basis: { ...plan.basis, request: withThem(request), own: own && withThem(own) } };
}

/** Works out what reverses a turn, and keeps all that others have done since. Apply it with `applyPlan`. */
export async function planUndo(project: Project, options: UndoOptions = {}): Promise<Plan> {
  const { force, confirmed, hunks, paths } = options;
  // A path that does not exist is refused as a slip by each store whose steps did not delete it.
  const exceptIn = ({ store }: Project): string[] | undefined =>
    options.except?.filter(
      (typed) => fs.existsSync(path.resolve(project.context.cwd, typed)) || storeHolding(project, typed) === store.dir,
    );
  const here = await planUndoHere(project, { ...options, except: exceptIn(project) });
  if (hunks) return (await import('./plan-hunks.ts')).withOnlyHunks(project, here[0], hunks);
  // Most paths are the project's own, and then no other store need be looked at.
  const isAllHere = paths?.length && paths.every((typed) => !path.isAbsolute(projectPath(project, typed)));
  const isElsewhere = !isAllHere || !isInside(project.root, project.context.cwd);
  const plan = await withLinkedPlans(project, isElsewhere ? here : [here[0], []], (other, ids) =>
    planUndoHere(other, { ids, isLinked: true, force, confirmed, paths, except: exceptIn(other) }).catch((error) => {
      if (!(error instanceof NothingToUndo)) throw error;
      return undefined;
    }),
  );
  return withUnchangedNamed(project, plan, paths);
}
