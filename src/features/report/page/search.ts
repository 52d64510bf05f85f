import type { ReportStep, ReportTurn } from '../report-data.ts';
import { textOfFile } from './items.ts';
import { alertText, titleOf } from './labels.ts';

const texts = new WeakMap<ReportStep, string>();

function searchedText(turn: ReportTurn, step: ReportStep): string {
  let text = texts.get(step);
  if (text === undefined) {
    const { id, tool, detail, subagent, git, data, files, alerts } = step;
    const ofTurn = [turn.id, titleOf(turn), turn.actor?.host, turn.actor?.session];
    const marks = [...alerts.map((alert) => alertText(alert, step)), step.undone ? 'undone' : ''];
    const ofStep = [id, tool, step.text, detail, subagent, ...git, ...data, ...marks, ...files.map(textOfFile)];
    text = [...ofTurn, ...ofStep].join('\n').toLowerCase();
    texts.set(step, text);
  }
  return text;
}

/** Words, and phrases in double quotes. */
export function termsOf(query: string): string[] {
  return [...query.toLowerCase().matchAll(/"([^"]+)"?|[^\s"]+/g)].map(([word, phrase]) => phrase ?? word);
}

export function mentionsAny(text: string, terms: string[]): boolean {
  return terms.some((term) => text.toLowerCase().includes(term));
}

/** The steps that have every term, in their prompt, command, file names or diff. */
export function findSteps(turns: ReportTurn[], terms: string[]): Set<ReportStep> {
  const hasAll = (turn: ReportTurn, step: ReportStep): boolean =>
    terms.every((term) => searchedText(turn, step).includes(term));
  return new Set(turns.flatMap((turn) => turn.steps.filter((step) => hasAll(turn, step))));
}
