import { commandLine } from '../../engine/restore/command-line.ts';
import { changedSomething, effectOf, type Opener, openerFor } from '../../engine/turns/effect.ts';
import { NOW } from '../../engine/turns/spans.ts';
import type { Step, Turn } from '../../engine/turns/turns.ts';
import { dataLines, NO_DIFFERENCES } from '../../sources/index.ts';
import { unlessDamaged } from '../../store/objects.ts';
import { type PathSelection, projectPath, selectPaths } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import type { Actor, Outcome } from '../../store/records.ts';
import { callText } from './call-text.ts';
import { describeMoves } from './compare.ts';
import { type Diffstat, diffstat, joinDiffstats } from './diffstat.ts';
import type { InterimVersion } from './interim-versions.ts';
import { interimVersions } from './interim-versions.ts';
import { linkedChanges } from './linked-changes.ts';
import type { ListOptions } from './list-snapshots.ts';
import { lastGap, loggedTurns, startOf, withTouchingSteps } from './logged-turns.ts';
import { unsavedIn } from './unsaved-changes.ts';
import type { WorktreeOrigin, WorktreeProject } from './worktree-projects.ts';

/** This many files, deleted by one step or one turn. */
const MASS_DELETION = 10;

/** What should catch the eye. `damaged`: the store cannot say what changed. `unsaved`: what no snapshot holds was harmed. */
export type Alert = 'mass_deletion' | 'repository_lost' | 'failed' | 'blocked' | 'damaged' | 'unsaved';

interface Logged {
  /** What `show` takes, and `undo --turn` or `undo --step`. */
  id: string;
  stat: Diffstat;
  /** What happened to git, in words. */
  git: string[];
  /** The same for databases, and all else that is no file. */
  data: string[];
  alerts: Alert[];
  /** The paths that it changed or deleted, and that no snapshot holds. */
  unsaved: string[];
  /** All that it changed has been reversed. */
  undone: boolean;
  /** Null where there is nothing to reverse. */
  undoCommand: string | null;
}

export interface LogStep extends Logged {
  at: string;
  /** The agent's tool, or the clawback command. Absent, with the next three, for changes that neither made. */
  tool?: string;
  /** The shell command, or the files that an edit named. */
  text?: string;
  outcome?: Outcome;
  detail?: string;
  subagent?: string;
  /** The snapshots around it. Absent if it changed nothing. */
  before?: string;
  after?: string;
}

export interface LogTurn extends Logged, Pick<Turn, 'kind' | 'at' | 'title'> {
  began: string;
  actor?: Actor;
  /** The machine that it was pulled from. */
  machine?: string;
  worktree?: WorktreeOrigin;
  /** Newest first. */
  steps: LogStep[];
}

export interface LogOptions extends Omit<ListOptions, 'manual'> {
  /** Only what changed these paths and globs, which are relative to the working folder. */
  paths?: string[];
  /** The beginning of a session's id is enough. */
  session?: string;
  /** A host's name, such as `claude`. */
  agent?: string;
  /** Only the turns of agents. */
  agentsOnly?: boolean;
}

export const machineOf = ({ steps: [step] }: Turn): string | undefined =>
  step?.operation?.machine ?? step?.shares[0]?.to.machine;

/** Which linked worktree a project is, where it is seen from its main checkout. */
export const worktreeOf = (project: Project | WorktreeProject): WorktreeOrigin | undefined =>
  'worktree' in project ? project.worktree : undefined;

/** The words of the command that reverses just these steps, or their whole turn. */
export function undoWordsFor(turn: Turn, steps: Step[], isWhole: boolean): string[] | undefined {
  const pending = steps.filter(({ shares }) => shares.some(({ undone }) => !undone));
  if (turn.kind === 'undo' || turn.kind === 'redo' || pending.length === 0) return undefined;
  if (pending.some(({ id }) => id === NOW)) return ['undo', '--others', ...(isWhole ? [] : ['--step'])];
  // Others' changes go by their newest step, so their turn's id does not last.
  const asTurn = isWhole && (turn.kind !== 'outside' || steps.length === 1);
  return ['undo', ...(asTurn ? ['--turn', turn.id] : ['--step', ...pending.map(({ id }) => id)])];
}

/** That command, to be pasted. A worktree that is gone has nothing left to reverse. */
export function undoCommandFor(project: Project, turn: Turn, steps: Step[], isWhole: boolean): string | null {
  const words = undoWordsFor(turn, steps, isWhole);
  return words && !worktreeOf(project)?.removed ? commandLine(project, ...words) : null;
}

/** What some steps did to the selected paths. Undefined if that is nothing, and nothing about them stands out. */
async function summarize(
  { store }: Project,
  open: Opener,
  steps: Step[],
  selection: PathSelection | undefined,
): Promise<Omit<Logged, 'id' | 'undoCommand'> | undefined> {
  const whole = await unlessDamaged(effectOf(open, steps));
  const all = whole ?? NO_DIFFERENCES;
  const effect = selection ? { ...NO_DIFFERENCES, files: all.files.filter(({ path }) => selection.has(path)) } : all;
  const counted = await unlessDamaged(diffstat(store, effect.files));
  const linked = selection ? [] : await linkedChanges(store, steps);
  const others = await Promise.all(linked.map((there) => unlessDamaged(diffstat(there.store, there.files))));
  const stat = joinDiffstats([counted, ...others].flatMap((each) => each ?? []));
  const ended = (outcome: Outcome): boolean => steps.some(({ operation }) => operation?.outcome === outcome);
  const isOwned = steps.some(({ operation }) => operation);
  const harmed = [...effect.files.filter(({ after }) => isOwned || !after), ...linked.flatMap((there) => there.files)];
  const unsaved = unsavedIn(harmed).map(({ path }) => path);
  const raised: Record<Alert, boolean> = {
    mass_deletion: stat.deleted >= MASS_DELETION,
    repository_lost: effect.git.some(({ lost }) => lost),
    failed: ended('failed'),
    blocked: ended('blocked'),
    damaged: !whole || !counted,
    unsaved: unsaved.length > 0,
  };
  const alerts = (Object.keys(raised) as Alert[]).filter((alert) => raised[alert]);
  const standsOut = selection
    ? raised.damaged
    : alerts.length > 0 || steps.some(({ operation }) => operation?.linked || operation?.rebuildable);
  if (!standsOut && !changedSomething(effect, isOwned) && steps.length === 1) return undefined;
  const shares = steps.flatMap((step) => step.shares);
  const undone = shares.length > 0 && shares.every((share) => share.undone);
  const data = [...((await unlessDamaged(dataLines(effect))) ?? []), ...linked.flatMap((there) => there.data)];
  const git = [...describeMoves(effect.git.toReversed()), ...linked.flatMap((there) => there.git)];
  return { stat, git, data, alerts, unsaved, undone };
}

/** A turn as `log` shows it, held to the steps that `wanted` picks. Undefined if none of them is worth showing. */
export async function logTurn(
  project: Project,
  turn: Turn,
  wanted: (step: Step) => boolean = () => true,
  selection?: PathSelection,
): Promise<LogTurn | undefined> {
  const open = openerFor(project.store);
  // Again, since a value may have come into a secret file after a label quoted it.
  const masked = project.redactor.text;
  const kept: Step[] = [];
  const steps: LogStep[] = [];
  for (const step of turn.steps.filter(wanted)) {
    const summary = await summarize(project, open, [step], selection);
    if (!summary) continue;
    const { id, at, operation, shares } = step;
    kept.push(step);
    steps.push({
      id,
      at,
      tool: operation?.actor?.tool ?? operation?.command,
      text: operation && masked(callText(operation)),
      outcome: operation?.outcome,
      detail: operation?.detail && masked(operation.detail),
      subagent: operation?.actor?.subagent,
      before: shares.at(-1)?.from.id,
      after: shares[0]?.to.id,
      ...summary,
      undoCommand: undoCommandFor(project, turn, [step], false),
    });
  }
  const total = steps.length > 1 ? await summarize(project, open, kept, selection) : steps[0];
  if (!total) return undefined;
  const { id, kind, at, title, actor } = turn;
  const { stat, git, data, unsaved, undone } = total;
  const alerts = [...new Set([total, ...steps].flatMap((part) => part.alerts))];
  const isWhole = selection ? kept.length === turn.steps.length : turn.steps.every(wanted);
  const undoCommand = undoCommandFor(project, turn, kept, isWhole);
  const [began, machine] = [startOf(turn), machineOf(turn)];
  return {
    id,
    kind,
    at,
    began,
    title: masked(title),
    actor,
    machine,
    worktree: worktreeOf(project),
    stat,
    git,
    data,
    alerts,
    unsaved,
    undone,
    undoCommand,
    steps,
  };
}

/** A pattern may be a name with brackets in it, and the file may be gone, so it stands for itself too. */
async function selectionOf(project: Project, paths: string[]): Promise<PathSelection | undefined> {
  if (paths.length === 0) return undefined;
  const patterns = paths.map((typed) => projectPath(project, typed));
  return selectPaths([...patterns, ...patterns.map((pattern) => pattern.replace(/[[\]{}()]/g, '\\$&'))], []);
}

export interface LogPage {
  turns: LogTurn[];
  /** Older turns match too. */
  more: boolean;
  /** Snapshots are missing before this time, and with them steps that the page might have had. */
  missingBefore?: string;
  /** With paths, and no agent or session: what was saved of them between steps. */
  versions?: InterimVersion[];
}

/** Each step costs reads of the store, so the page also ends with the turn in which `stepLimit` is reached. */
export async function readLogPage(
  project: Project,
  options: LogOptions,
  stepLimit = Number.POSITIVE_INFINITY,
): Promise<LogPage> {
  const { store, context } = project;
  const { since, until, limit, session, agent, paths = [] } = options;
  const selection = await selectionOf(project, paths);
  const isInTime = ({ at }: Step): boolean => !(since && new Date(at) < since) && !(until && new Date(at) > until);
  const page: LogPage = { turns: [], more: false };
  let steps = 0;
  for await (const [turn, touching] of withTouchingSteps(store, loggedTurns(store, since), selection?.tops)) {
    if (options.agentsOnly && turn.kind !== 'agent') continue;
    if (session !== undefined && !turn.actor?.session?.startsWith(session)) continue;
    if (agent !== undefined && turn.actor?.host !== agent.toLowerCase()) continue;
    context.progress(`Reading the turn ${turn.id}`);
    const wanted = (step: Step): boolean => isInTime(step) && touching(step);
    if (page.turns.length === limit || steps >= stepLimit) {
      for (const step of turn.steps)
        page.more ||= Boolean(await logTurn(project, { ...turn, steps: [step] }, wanted, selection));
      if (page.more) break;
      continue;
    }
    const logged = await logTurn(project, turn, wanted, selection);
    if (logged) page.turns.push(logged);
    steps += logged?.steps.length ?? 0;
  }
  page.turns.sort((a, b) => b.at.localeCompare(a.at));
  const floor = page.more ? page.turns.map(({ began }) => began).sort()[0] : since?.toISOString();
  if (selection && !options.agentsOnly && session === undefined && agent === undefined)
    page.versions = await interimVersions(store, selection, options);
  return { ...page, missingBefore: lastGap(store, floor, until?.toISOString()) };
}

/** The turns, newest first, each with its steps. With a limit, the cost does not grow with the timeline. */
export async function readLog(project: Project, options: LogOptions = {}): Promise<LogTurn[]> {
  return (await readLogPage(project, options)).turns;
}
