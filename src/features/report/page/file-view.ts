import { plural } from '../../../platform/text/format.ts';
import type { ReportFile, Token } from '../report-data.ts';
import { element, withAttributes } from './element.ts';
import { textOfLine } from './items.ts';
import { lineCounts } from './labels.ts';
import { mentionsAny } from './search.ts';

const KINDS: Record<string, string> = { '+': '.plus', '-': '.minus', ' ': '' };
const WITHHELD = {
  binary: 'A binary file.',
  large: 'Too large to show.',
  secret: 'A file of secrets, so its contents are not shown.',
};

const token = (piece: Token): Node | string =>
  typeof piece === 'string' ? piece : withAttributes(element('span', piece[1]), { 'data-scope': piece[0] });

function diffLines({ lines }: ReportFile, terms: string[]): HTMLElement[] {
  let [old, current] = [0, 0];
  return lines.flatMap((line, index) => {
    const [sign, ...tokens] = line;
    if (sign === '@') {
      [old = 0, current = 0] = [...textOfLine(line).matchAll(/[-+](\d+)/g)].map(([, start]) => Number(start));
      return index > 0 ? element('.gap', '⋯') : [];
    }
    if (KINDS[sign] === undefined) return element('.gap', textOfLine(line));
    const isHit = mentionsAny(textOfLine(line), terms);
    const row = element(`.line${KINDS[sign]}${isHit ? '.hit' : ''}`, element('code', ...tokens.map(token)));
    // As attributes, the numbers and the sign stay out of what is copied.
    const numbers = [sign === '+' ? '' : old++, sign === '-' ? '' : current++].map((at) => String(at).padStart(5));
    return withAttributes(row, { 'data-gutter': `${numbers.join('')} ${sign === '-' ? '−' : sign} ` });
  });
}

function remarks({ status, withheld, modes, cut, lines }: ReportFile, showAll: string): string[] {
  const notes = [
    withheld && WITHHELD[withheld],
    status === 'not_captured' && 'One side of this change was not captured.',
    modes && `Its mode went from ${modes[0]} to ${modes[1]}.`,
    cut > 0 && `${plural(cut, 'more line')}. To see them: ${showAll}`,
  ].filter((note) => typeof note === 'string');
  return notes.length + lines.length > 0 ? notes : ['An empty file.'];
}

/** A file's diff, which is drawn when it is first opened. */
export function fileView(file: ReportFile, isOpen: boolean, terms: string[], showAll: string): HTMLElement {
  const status = element(`span.status.is-${file.status}`, file.status.replace('_', ' '));
  const summary = element('summary', element('code', file.path), status, lineCounts(file));
  const node = element('details.file', summary) as HTMLDetailsElement;
  const fill = (): void => {
    if (node.childElementCount > 1) return;
    const notes = remarks(file, showAll).map((note) => element('p.note', note));
    node.append(element('.diff', ...diffLines(file, terms), ...notes));
  };
  node.addEventListener('toggle', fill);
  node.open = isOpen;
  if (isOpen) fill();
  return node;
}
