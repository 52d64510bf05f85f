import path from 'node:path';
import { commandLine } from '../../engine/restore/command-line.ts';
import { effectOf, openerFor } from '../../engine/turns/effect.ts';
import type { Step } from '../../engine/turns/turns.ts';
import { escapeControls } from '../../platform/text/format.ts';
import { withLocalOffset } from '../../platform/text/time.ts';
import { wasCut } from '../../secrets/redactor.ts';
import { NO_DIFFERENCES } from '../../sources/index.ts';
import { learnSavedSecrets } from '../../store/learn-saved-secrets.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { Project } from '../../store/project.ts';
import { PROMPT_CHARACTERS } from '../../store/record-operation.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import { type Diffstat, diffstat } from '../history/diffstat.ts';
import { type LogOptions, type LogStep, type LogTurn, readLogPage } from '../history/log.ts';
import { loggedTurns } from '../history/logged-turns.ts';
import { type Comings, comingsOf, followDeletions } from './deletions.ts';
import { type JoinedChange, joinRenames } from './join-renames.ts';
import { deletionMarks, effectMarks } from './mark-step.ts';
import { readFiles } from './read-files.ts';
import type { ReportData, ReportStep, ReportTurn } from './report-data.ts';
import { adviceForEmpty, reportStatus } from './report-status.ts';

/** For the whole page. The newest steps get it first. */
const DIFF_CHARACTERS = 12_000_000;

export type ReportRange = Omit<LogOptions, 'paths'>;

interface Gathering {
  project: Project;
  /** The newest snapshot. */
  now: Snapshot | undefined;
  sources: Map<string, Step>;
  room: { characters: number };
  /** Masks secrets, and writes out control characters. */
  shown(text: string, keep?: string): string;
  /** Newest first. Their deletions are marked at the end, when it is known what became of each file. */
  read: { turn: LogTurn; logged: LogStep; step: ReportStep; comings: Comings }[];
}

async function changesOf({ store }: Project, steps: Step[]) {
  const effect = (await unlessDamaged(effectOf(openerFor(store), steps))) ?? NO_DIFFERENCES;
  const changes: JoinedChange[] = (await unlessDamaged(joinRenames(store, effect.files))) ?? effect.files;
  return { effect, changes };
}

/** The log counts a renamed file twice, with all its lines. */
async function statOf({ project }: Gathering, logged: Diffstat, changes: JoinedChange[]): Promise<Diffstat> {
  const hasRenames = changes.some(({ renamedFrom }) => renamedFrom !== undefined);
  return { ...((hasRenames && (await unlessDamaged(diffstat(project.store, changes)))) || logged), paths: [] };
}

const paragraph = ({ shown }: Gathering, text: string): string => shown(text.replaceAll('\r\n', '\n'), '\n\t');

async function readStep(gathering: Gathering, turn: LogTurn, logged: LogStep): Promise<ReportStep> {
  const { project, sources, room, shown } = gathering;
  const { alerts: _alerts, unsaved: _unsaved, ...facts } = logged;
  project.context.progress(`Reading the diff of ${logged.id}`);
  const source = sources.get(logged.id);
  const { effect, changes } = await changesOf(project, source ? [source] : []);
  // What an undo removes is no loss, and what a redo removes is marked at the step that it repeats.
  const reverses = turn.kind === 'undo' || turn.kind === 'redo';
  const now = turn.machine ? undefined : gathering.now;
  const marks = (await unlessDamaged(effectMarks(logged, reverses ? NO_DIFFERENCES : effect, changes, now))) ?? [];
  const step: ReportStep = {
    ...facts,
    at: withLocalOffset(logged.at),
    tool: logged.tool && shown(logged.tool),
    subagent: logged.subagent && shown(logged.subagent),
    text: logged.text && paragraph(gathering, logged.text),
    detail: logged.detail && paragraph(gathering, logged.detail),
    git: logged.git.map((line) => shown(line)),
    data: logged.data.map((line) => shown(line)),
    stat: await statOf(gathering, logged.stat, changes),
    files: (await unlessDamaged(readFiles(project, logged.id, changes, room))) ?? [],
    marks,
    isCut: !source?.operation?.files?.length && wasCut(source?.operation?.reason ?? ''),
    isLinked: Boolean(source?.operation?.linked?.length),
  };
  gathering.read.push({ turn, logged, step, comings: comingsOf(reverses ? [] : changes) });
  return step;
}

async function readTurn(gathering: Gathering, turn: LogTurn): Promise<ReportTurn> {
  const { project, sources, shown } = gathering;
  const { alerts: _alerts, unsaved: _unsaved, git: _git, data: _data, actor, ...facts } = turn;
  const steps: ReportStep[] = [];
  for (const step of turn.steps) steps.unshift(await readStep(gathering, turn, step));
  const own = turn.steps.flatMap(({ id }) => sources.get(id) ?? []);
  const hasRenames = steps.some(({ marks }) => marks.some(({ kind }) => kind === 'renamed'));
  return {
    ...facts,
    at: withLocalOffset(turn.at),
    began: withLocalOffset(turn.began),
    title: paragraph(gathering, turn.title),
    isCut: wasCut(own[0]?.operation?.turn?.text ?? '', PROMPT_CHARACTERS),
    actor: actor && { host: actor.host, session: actor.session && shown(actor.session) },
    stat: await statOf(gathering, turn.stat, hasRenames ? (await changesOf(project, own)).changes : []),
    steps,
  };
}

async function markDeletions({ project, now, read, shown }: Gathering): Promise<void> {
  const inForce = read.filter(({ turn, logged }) => !logged.undone && !turn.machine).reverse();
  const steps = inForce.map(({ turn, logged, comings }) => ({
    at: logged.at,
    // Only an agent's turn is one piece of work, whose own files are temporary.
    turn: turn.kind === 'agent' ? turn.id : logged.id,
    comings,
  }));
  steps.sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
  await unlessDamaged(followDeletions(steps, now));
  for (const { logged, step, comings } of read) {
    step.marks.unshift(...deletionMarks(project, logged, comings));
    for (const mark of step.marks) mark.lines = mark.lines.map((line) => shown(line));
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
  const { root, store, redactor } = project;
  const shown = (text: string, keep = ''): string => escapeControls(redactor.text(text), keep);
  await unlessDamaged(learnSavedSecrets(store));
  const { turns: logged, more, missingBefore } = await readLogPage(project, range);
  const newest = store.timeline.newest();
  const now = newest && (await unlessDamaged(openSnapshot(store, newest)));
  const sources = stepsById(project, logged, range.since);
  const gathering: Gathering = { project, now, sources, shown, room: { characters: DIFF_CHARACTERS }, read: [] };
  const turns: ReportTurn[] = [];
  for (const turn of logged) turns.unshift(await readTurn(gathering, turn));
  await markDeletions(gathering);
  const status = await unlessDamaged(reportStatus(project, logged));
  return {
    project: shown(path.basename(root)),
    madeAt: withLocalOffset(new Date().toISOString()),
    zone: new Intl.DateTimeFormat().resolvedOptions().timeZone,
    turns,
    advice: (turns.length > 0 ? [] : await adviceForEmpty(project, range)).map((line) => shown(line)),
    warnings: status?.warnings.map((line) => shown(line)) ?? [],
    unsaved: status?.unsaved.map((each) => ({ path: shown(each.path), why: shown(each.why) })) ?? [],
    unsavedCount: status?.unsavedCount ?? 0,
    more,
    missingBefore: missingBefore && withLocalOffset(missingBefore),
    command: commandLine(project),
  };
}
