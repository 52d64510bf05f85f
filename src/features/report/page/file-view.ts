import type { ReportFile, Token } from '../report-data.ts';
import { element, withAttributes } from './element.ts';
import { lineCounts } from './labels.ts';
import { mentionsAny, textOfLine } from './search.ts';

const KINDS: Record<string, string> = { '+': '.plus', '-': '.minus', ' ': '' };

const token = (piece: Token): Node | string =>
  typeof piece === 'string' ? piece : withAttributes(element('span', piece[1]), { 'data-scope': piece[0] });

function diffLines({ lines }: ReportFile, terms: string[]): HTMLElement[] {
  let [old, current] = [0, 0];
  return lines.flatMap((line, index) => {
    const [sign, ...tokens] = line;
    const text = textOfLine(line);
    const hit = !mentionsAny(text, terms) ? '' : sign === ' ' ? '.near' : '.hit';
    if (sign === '@') {
      [old = 0, current = 0] = [...String(tokens[0]).matchAll(/[-+](\d+)/g)].map(([, start]) => Number(start));
      return text || index > 0 ? element(`.gap${hit}`, element('code', `⋯ ${text}`)) : [];
    }
    if (KINDS[sign] === undefined) return element('.gap', text);
    const row = element(`.line${KINDS[sign]}${hit}`, element('code', ...tokens.map(token)));
    // As attributes, the numbers and the sign stay out of what is copied.
    const numbers = [sign === '+' ? '' : old++, sign === '-' ? '' : current++].map((at) => String(at).padStart(5));
    const end = ` ${sign === '-' ? '−' : sign} `;
    const narrow = (sign === '-' ? numbers[0] : numbers[1])?.slice(1);
    return withAttributes(row, { 'data-gutter': numbers.join('') + end, 'data-narrow': narrow + end });
  });
}

/** A file's diff, which is drawn when it is first opened. */
export function fileView(file: ReportFile, isOpen: boolean, terms: string[]): HTMLElement {
  const { path, from, status, tags, notes } = file;
  const name = element(
    'span.name',
    element('code', from ? `${from} → ${path}` : path),
    element(`span.status.is-${status}`, status),
    ...tags.map((tag) => element('span.badge', tag)),
  );
  const node = element('details.file', element('summary', name, lineCounts(file))) as HTMLDetailsElement;
  const fill = (): void => {
    if (node.childElementCount > 1) return;
    node.append(element('.diff', ...notes.map((note) => element('p.note', note)), ...diffLines(file, terms)));
  };
  node.addEventListener('toggle', fill);
  node.open = isOpen;
  if (isOpen) fill();
  return node;
}
