import { head } from '../../platform/text/excerpt.ts';

export type PartKind = 'context_file' | 'plan' | 'architecture' | 'memory' | 'lessons' | 'source' | 'input';

export interface ContextPart {
  kind: PartKind;
  /** Its path, agent or source. */
  name: string;
  text: string;
}

export interface Truncation {
  kind: PartKind;
  name: string;
  /** How many characters went, and whether that was all of them. */
  removed: number;
  whole: boolean;
}

const TITLES: Record<PartKind, string> = {
  context_file: 'Context file',
  plan: 'Plan',
  architecture: 'Architecture',
  memory: 'Memory',
  lessons: 'Lessons',
  source: 'Source',
  input: 'File',
};

const LEAST_IMPORTANT_FIRST: PartKind[] = [
  'source',
  'architecture',
  'memory',
  'context_file',
  'lessons',
  'input',
  'plan',
];
const CUT_MARK = '[cut]';
const SHORTEST_REMAINDER = 20;

function render(parts: ContextPart[], footer?: string): string {
  const hasRivals = parts.filter(({ kind }) => kind === 'context_file').length > 1;
  const blocks = [
    hasRivals && 'Where context files disagree, the later one wins.',
    ...parts.map(({ kind, name, text }) => `# ${TITLES[kind]}: ${name}\n\n${text}`),
    footer,
  ].filter(Boolean);
  return blocks.length > 0 ? `${blocks.join('\n\n')}\n` : '';
}

/** The farthest context file goes first. Of any other kind, the last part does. */
function cuttingOrder(parts: ContextPart[]): ContextPart[] {
  return LEAST_IMPORTANT_FIRST.flatMap((kind) => {
    const ofKind = parts.filter((part) => part.kind === kind);
    return kind === 'context_file' ? ofKind : ofKind.reverse();
  });
}

/** A memory's conclusion is at its end. Anything else keeps its start. */
function shorten({ kind, text }: ContextPart, length: number): string {
  if (kind !== 'memory') return `${head(text, length)}\n${CUT_MARK}`;
  return `${CUT_MARK}\n${text.slice(-length).replace(/^[\udc00-\udfff]/, '')}`;
}

/** Joins the parts into a text of at most `maxChars`, the note that says so included. */
export function fitParts(
  all: ContextPart[],
  maxChars = Infinity,
): { text: string; parts: ContextPart[]; cut: Truncation[] } {
  let parts = all;
  const cut: Truncation[] = [];
  if (render(parts).length <= maxChars) return { text: render(parts), parts, cut };
  const footer = `[Cut to fit ${maxChars} characters, the least important first.]`;
  for (const part of cuttingOrder(all)) {
    const excess = render(parts, footer).length - maxChars;
    if (excess <= 0) break;
    const length = part.text.length - excess - CUT_MARK.length - 1;
    const whole = length < SHORTEST_REMAINDER;
    const remains = whole ? [] : [{ ...part, text: shorten(part, length) }];
    parts = parts.flatMap((each) => (each === part ? remains : [each]));
    cut.push({ kind: part.kind, name: part.name, removed: part.text.length - (whole ? 0 : length), whole });
  }
  return { text: head(render(parts, footer), maxChars), parts, cut };
}
