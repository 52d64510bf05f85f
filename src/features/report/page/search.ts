import type { DiffLine, ReportFile, ReportStep, ReportTurn } from '../report-data.ts';
import { markText, titleOf } from './labels.ts';

/** Where a step has all the words: in what it did, with its turn's prompt too, or only with unchanged lines. */
export type SearchRank = 'step' | 'turn' | 'context';
export type FoundSteps = Map<ReportStep, SearchRank>;

const RANKS: SearchRank[] = ['step', 'turn', 'context'];

/** Of a hunk's header, only what encloses the change. */
export function textOfLine([sign, ...tokens]: DiffLine): string {
  const text = tokens.map((token) => (typeof token === 'string' ? token : token[1])).join('');
  return sign === '@' ? text.replace(/^.*?@@ ?/, '') : text;
}

export function changedText({ path, from, tags, lines }: ReportFile): string {
  return [path, from, ...tags, ...lines.filter(([sign]) => '+-@'.includes(sign)).map(textOfLine)].join('\n');
}

export function contextText({ lines }: ReportFile): string {
  return lines.flatMap((line) => (line[0] === ' ' ? textOfLine(line) : [])).join('\n');
}

const known = new WeakMap<ReportStep, string[]>();

/** A text for each rank. */
function searchedTexts(turn: ReportTurn, step: ReportStep): string[] {
  let texts = known.get(step);
  if (!texts) {
    const { id, tool, text, detail, subagent, git, data, files, marks, undone } = step;
    const marked = marks.flatMap((mark) => [markText(mark, step), ...mark.lines]);
    texts = [
      [id, tool, text, detail, subagent, ...git, ...data, ...marked, undone ? 'undone' : '', ...files.map(changedText)],
      [turn.id, titleOf(turn), turn.actor?.host, turn.actor?.session, turn.worktree],
      files.map(contextText),
    ].map((parts) => parts.join('\n').toLowerCase());
    known.set(step, texts);
  }
  return texts;
}

/** Words, and phrases in double quotes. */
export function termsOf(query: string): string[] {
  return [...query.toLowerCase().matchAll(/"([^"]+)"?|[^\s"]+/g)].map(([word, phrase]) => phrase ?? word);
}

export function mentionsAny(text: string, terms: string[]): boolean {
  return terms.some((term) => text.toLowerCase().includes(term));
}

/** The steps that have every term. The term that is found least directly sets the rank. */
export function findSteps(turns: ReportTurn[], terms: string[]): FoundSteps {
  const found: FoundSteps = new Map();
  for (const turn of turns) {
    for (const step of turn.steps) {
      const places = terms.map((term) => searchedTexts(turn, step).findIndex((text) => text.includes(term)));
      if (!places.includes(-1)) found.set(step, RANKS[Math.max(0, ...places)] ?? 'context');
    }
  }
  return found;
}

/** The newest of the steps with the best rank. */
export function bestOf(found: FoundSteps): ReportStep | undefined {
  const rank = RANKS.find((each) => [...found.values()].includes(each));
  return [...found.keys()].findLast((step) => found.get(step) === rank);
}
