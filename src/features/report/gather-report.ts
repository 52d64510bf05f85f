import path from 'node:path';
import { commandLine } from '../../engine/restore/command-line.ts';
import type { Step } from '../../engine/turns/turns.ts';
import { escapeControls } from '../../platform/text/format.ts';
import { isSecretPath } from '../../secrets/secret-names.ts';
import { learnSavedSecrets } from '../../store/learn-saved-secrets.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { Project } from '../../store/project.ts';
import { type LogOptions, type LogStep, type LogTurn, readLogPage } from '../history/log.ts';
import { loggedTurns } from '../history/logged-turns.ts';
import { changesBy } from '../history/show.ts';
import { highlightDiff } from './highlight-diff.ts';
import type { ReportData, ReportFile, ReportStep, ReportTurn } from './report-data.ts';

const FILES_PER_STEP = 200;
const LINES_PER_FILE = 400;
const LINES_PER_STEP = 2000;
/** For the whole page. The newest steps get it first. */
const DIFF_CHARACTERS = 12_000_000;

export type ReportRange = Omit<LogOptions, 'paths'>;

/** What is free text in a turn or a step, made fit to show. */
function cleaned<Part extends LogStep | LogTurn>(part: Part, shown: (text: string) => string): Part {
  const paths = part.stat.paths.map((file) => shown(file));
  return {
    ...part,
    git: part.git.map((line) => shown(line)),
    data: part.data.map((line) => shown(line)),
    stat: { ...part.stat, paths },
  };
}

async function filesOf({ store, redactor }: Project, step: Step, room: { characters: number }): Promise<ReportFile[]> {
  const files: ReportFile[] = [];
  let linesLeft = LINES_PER_STEP;
  for await (const patch of (await changesBy(store, [step])).patches) {
    // Git tracks this one, so it was not sealed; but not every secret in it can be told by its shape.
    const isSecret = isSecretPath(patch.path) && patch.lines.length > 0;
    const all = isSecret ? [] : patch.lines;
    const kept = all.slice(0, room.characters > 0 ? Math.min(LINES_PER_FILE, linesLeft) : 0);
    const lines = highlightDiff(patch.path, kept);
    linesLeft -= kept.length;
    room.characters -= JSON.stringify(lines).length;
    const withheld = isSecret ? 'secret' : patch.withheld;
    files.push({
      ...patch,
      path: escapeControls(redactor.text(patch.path)),
      withheld,
      lines,
      cut: all.length - kept.length,
    });
    if (files.length === FILES_PER_STEP) break;
  }
  return files;
}

/** The log, with each step's diff. Secrets are masked, and control characters written out. */
export async function gatherReport(project: Project, range: ReportRange): Promise<ReportData> {
  const { root, store, context, redactor } = project;
  const shown = (text: string, keep = ''): string => escapeControls(redactor.text(text), keep);
  const paragraph = (text: string): string => shown(text.replaceAll('\r\n', '\n'), '\n\t');
  await unlessDamaged(learnSavedSecrets(store));
  const { turns: logged, more, missingBefore } = await readLogPage(project, range);
  const wanted = new Set(logged.flatMap((turn) => turn.steps.map(({ id }) => id)));
  const sources = new Map<string, Step>();
  for (const turn of loggedTurns(store, range.since)) {
    for (const step of turn.steps) if (wanted.has(step.id)) sources.set(step.id, step);
    if (sources.size === wanted.size) break;
  }
  const room = { characters: DIFF_CHARACTERS };
  const turns: ReportTurn[] = [];
  for (const turn of logged) {
    const steps: ReportStep[] = [];
    for (const step of turn.steps) {
      context.progress(`Reading the diff of ${step.id}`);
      const source = sources.get(step.id);
      const files = (source && (await unlessDamaged(filesOf(project, source, room)))) ?? [];
      const [tool, subagent] = [step.tool, step.subagent].map((name) => name && shown(name));
      const [text, detail] = [step.text, step.detail].map((words) => words && paragraph(words));
      steps.unshift({ ...cleaned(step, shown), tool, subagent, text, detail, files });
    }
    const actor = turn.actor && { host: turn.actor.host, session: turn.actor.session && shown(turn.actor.session) };
    turns.unshift({ ...cleaned(turn, shown), title: paragraph(turn.title), actor, steps });
  }
  return {
    project: shown(path.basename(root)),
    madeAt: new Date().toISOString(),
    turns,
    more,
    missingBefore,
    showCommand: commandLine(project, 'show'),
  };
}
