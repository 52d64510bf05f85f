import path from 'node:path';
import { commandLine } from '../../engine/restore/command-line.ts';
import type { Step } from '../../engine/turns/turns.ts';
import { escapeControls } from '../../platform/text/format.ts';
import { relativeRaw, toRaw } from '../../platform/text/raw-path.ts';
import { withLocalOffset } from '../../platform/text/time.ts';
import { wasCut } from '../../secrets/redactor.ts';
import { folderOfProject } from '../../store/home-store.ts';
import { learnSavedSecrets } from '../../store/learn-saved-secrets.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { Project } from '../../store/project.ts';
import { PROMPT_CHARACTERS } from '../../store/record-operation.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import type { LogOptions, LogStep, LogTurn } from '../history/log.ts';
import { loggedTurns } from '../history/logged-turns.ts';
import { readLogWithWorktrees } from '../history/worktree-log.ts';
import { worktreeProjects } from '../history/worktree-projects.ts';
import { type Comings, comingsOf, followDeletions } from './deletions.ts';
import { deletionMarks, effectMarks } from './mark-step.ts';
import { readFiles } from './read-files.ts';
import type { ReportData, ReportStep, ReportTurn } from './report-data.ts';
import { adviceForEmpty, reportStatus } from './report-status.ts';
import { changesOf, statOf } from './step-changes.ts';

/** For the whole page. The newest steps get it first. */
const DIFF_CHARACTERS = 12_000_000;

export type ReportRange = Omit<LogOptions, 'paths'>;

/** For the turns of one project: the one that was asked for, or a worktree of it. */
interface Gathering {
  project: Project;
  /** Its steps that are on the page, by id. */
  sources: Map<string, Step>;
  room: { characters: number };
  newestOf(store: Store): Promise<Snapshot | undefined>;
  /** Newest first. Their deletions are marked at the end, when it is known what became of each file. */
  read: { turn: LogTurn; logged: LogStep; step: ReportStep; comings: Comings }[];
}

const shownBy =
  ({ redactor }: Project) =>
  (text: string): string =>
    escapeControls(redactor.text(text));
const paragraph = ({ redactor }: Project, text: string): string =>
  escapeControls(redactor.text(text.replaceAll('\r\n', '\n')), '\n\t');

/** Opens each store's newest snapshot once, and first learns the secrets that its files have held. */
function newestSnapshots(): Gathering['newestOf'] {
  const opened = new Map<string, Promise<Snapshot | undefined>>();
  const open = async (store: Store): Promise<Snapshot | undefined> => {
    await unlessDamaged(learnSavedSecrets(store));
    const newest = store.timeline.newest();
    return newest && unlessDamaged(openSnapshot(store, newest));
  };
  return (store) => {
    const snapshot = opened.get(store.dir) ?? open(store);
    opened.set(store.dir, snapshot);
    return snapshot;
  };
}

async function readStep(gathering: Gathering, turn: LogTurn, logged: LogStep): Promise<ReportStep> {
  const { project, sources, room, newestOf } = gathering;
  const { alerts: _alerts, unsaved: _unsaved, ...facts } = logged;
  const shown = shownBy(project);
  project.context.progress(`Reading the diff of ${logged.id}`);
  const source = sources.get(logged.id);
  const reached = await changesOf(project, source ? [source] : []);
  // Before any of their files is masked.
  for (const { store } of reached.effects) await newestOf(store);
  // What an undo removes is no loss, and what a redo removes is marked at the step that it repeats.
  const reverses = turn.kind === 'undo' || turn.kind === 'redo';
  const marked = reverses ? { ...reached, effects: [] } : reached;
  const step: ReportStep = {
    ...facts,
    at: withLocalOffset(logged.at),
    tool: logged.tool && shown(logged.tool),
    subagent: logged.subagent && shown(logged.subagent),
    text: logged.text && paragraph(project, logged.text),
    detail: logged.detail && paragraph(project, logged.detail),
    git: logged.git.map(shown),
    data: logged.data.map(shown),
    stat: await statOf(logged.stat, reached),
    files: (await unlessDamaged(readFiles(project, logged.id, reached.changes, room))) ?? [],
    marks: (await unlessDamaged(effectMarks(logged, marked, turn.machine ? async () => undefined : newestOf))) ?? [],
    isCut: !source?.operation?.files?.length && wasCut(source?.operation?.reason ?? ''),
  };
  gathering.read.push({ turn, logged, step, comings: comingsOf(reverses ? [] : reached.changes) });
  return step;
}

async function readTurn(gathering: Gathering, turn: LogTurn): Promise<ReportTurn> {
  const { project, sources } = gathering;
  const { alerts: _alerts, unsaved: _unsaved, git: _git, data: _data, actor, worktree, ...facts } = turn;
  const shown = shownBy(project);
  const steps: ReportStep[] = [];
  for (const step of turn.steps) steps.unshift(await readStep(gathering, turn, step));
  const own = turn.steps.flatMap(({ id }) => sources.get(id) ?? []);
  const hasRenames = steps.some(({ marks }) => marks.some(({ kind }) => kind === 'renamed'));
  return {
    ...facts,
    at: withLocalOffset(turn.at),
    began: withLocalOffset(turn.began),
    title: paragraph(project, turn.title),
    isCut: wasCut(own[0]?.operation?.turn?.text ?? '', PROMPT_CHARACTERS),
    actor: actor && { host: actor.host, session: actor.session && shown(actor.session) },
    worktree: worktree && shown(worktree.branch ?? path.basename(worktree.path)),
    stat: await statOf(turn.stat, await changesOf(project, hasRenames ? own : [])),
    steps,
  };
}

async function markDeletions({ project, newestOf, read }: Gathering): Promise<void> {
  const inForce = read.filter(({ turn, logged }) => !logged.undone && !turn.machine).reverse();
  const steps = inForce.map(({ turn, logged, comings }) => ({
    at: logged.at,
    // Only an agent's turn is one piece of work, whose own files are temporary.
    turn: turn.kind === 'agent' ? turn.id : logged.id,
    comings,
  }));
  steps.sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
  await unlessDamaged(
    followDeletions(steps, async (store, at) =>
      (await newestOf(store))?.entryAt(relativeRaw(toRaw(store.descriptor.path), at)),
    ),
  );
  for (const { turn, logged, step, comings } of read) {
    step.marks.unshift(...deletionMarks(project, logged, comings));
    for (const mark of step.marks) {
      mark.lines = mark.lines.map(shownBy(project));
      // That work was merged or given up, and nothing of it can be undone.
      if (turn.worktree?.removed && mark.tone === 'loss') mark.tone = 'plain';
    }
  }
}

function stepsById({ store }: Project, turns: LogTurn[], since: Date | undefined): Map<string, Step> {
  const wanted = new Set(turns.flatMap((turn) => turn.steps.map(({ id }) => id)));
  const found = new Map<string, Step>();
  for (const turn of loggedTurns(store, since)) {
    for (const step of turn.steps) if (wanted.has(step.id)) found.set(step.id, step);
    if (found.size === wanted.size) break;
  }
  return found;
}

/** The log, with each step's diff and losses. Secrets are masked, and control characters written out. */
export async function gatherReport(project: Project, range: ReportRange): Promise<ReportData> {
  const shown = shownBy(project);
  const common = { room: { characters: DIFF_CHARACTERS }, newestOf: newestSnapshots() };
  const { turns: logged, more, missingBefore } = await readLogWithWorktrees(project, range);
  const worktrees = logged.some(({ worktree }) => worktree) ? await worktreeProjects(project) : [];
  const read = new Map<LogTurn, ReportTurn>();
  for (const owner of [project, ...worktrees]) {
    const candidates = logged.filter(({ worktree }) => (worktree?.path ?? project.root) === owner.root);
    const sources = stepsById(owner, candidates, range.since);
    const gathering: Gathering = { ...common, project: owner, sources, read: [] };
    // Worktrees that followed each other in one folder have a store each.
    const own = candidates.filter(({ steps }) => owner === project || steps.some(({ id }) => sources.has(id)));
    for (const turn of own) read.set(turn, await readTurn(gathering, turn));
    await markDeletions(gathering);
  }
  const turns = logged.flatMap((turn) => read.get(turn) ?? []).reverse();
  const status = await unlessDamaged(reportStatus(project, logged));
  return {
    project: shown(path.basename(folderOfProject(project))),
    madeAt: withLocalOffset(new Date().toISOString()),
    zone: new Intl.DateTimeFormat().resolvedOptions().timeZone,
    turns,
    advice: (turns.length > 0 ? [] : await adviceForEmpty(project, range)).map(shown),
    warnings: status?.warnings.map(shown) ?? [],
    unsaved: status?.unsaved.map((each) => ({ path: shown(each.path), why: shown(each.why) })) ?? [],
    unsavedCount: status?.unsavedCount ?? 0,
    more,
    missingBefore: missingBefore && withLocalOffset(missingBefore),
    command: commandLine(project),
  };
}
