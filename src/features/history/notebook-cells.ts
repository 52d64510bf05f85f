import { createHash } from 'node:crypto';
import { formatBytes } from '../../platform/text/format.ts';
import { type Fields, isTable } from '../../platform/text/json-values.ts';

interface NotebookCell {
  id: unknown;
  /** Counted from 1. */
  number: number;
  type: string;
  source: string;
  output: string;
}

/** A part of a notebook as text, before and after. */
export interface CellChange {
  /** Such as `cell 3 (code)` or `cell 3, output`. */
  label: string;
  before: string;
  after: string;
}

export const isNotebook = (path: string): boolean => /\.ipynb$/i.test(path);

/** Jupyter writes a text as a string, or as a list of its lines. */
function joined(text: unknown = ''): string {
  const parts = [text].flat();
  return parts.every((part) => typeof part === 'string') ? parts.join('') : JSON.stringify(text);
}

const ended = (text: string): string => (text === '' || text.endsWith('\n') ? text : `${text}\n`);

/** Plain text as it is. Anything else, such as an image, is a line that changes when it does. */
function bundleText(bundle: unknown): string {
  const parts = Object.entries(isTable(bundle) ? bundle : {}).map(([type, value]) => {
    const text = joined(value);
    if (type === 'text/plain') return ended(text);
    return `[${type}, ${formatBytes(text.length)}, ${createHash('sha256').update(text).digest('hex').slice(0, 8)}]\n`;
  });
  return parts.join('');
}

const outputText = ({ text, ename, evalue, data }: Fields): string =>
  ename === undefined ? ended(joined(text)) + bundleText(data) : `${ename}: ${evalue}\n`;

function cellsOf(text: string): NotebookCell[] | undefined {
  let cells: unknown;
  try {
    cells = text === '' ? [] : JSON.parse(text.replace(/^\ufeff/, ''))?.cells;
  } catch {
    return undefined;
  }
  if (!Array.isArray(cells) || !cells.every(isTable)) return undefined;
  return cells.map(({ id, cell_type, source, outputs, attachments }, index) => ({
    id,
    number: index + 1,
    type: String(cell_type).replace(/\W/g, ''),
    source: ended(joined(source)),
    output: [
      ...(Array.isArray(outputs) ? outputs.filter(isTable).map(outputText) : []),
      ...Object.values(isTable(attachments) ? attachments : {}).map(bundleText),
    ].join(''),
  }));
}

function changesOf(before: NotebookCell | undefined, after: NotebookCell | undefined): CellChange[] {
  const cell = `cell ${(after ?? before)?.number}`;
  const type = [...new Set([before?.type, after?.type].filter(Boolean))].join(' to ');
  const label = `${cell} (${type})${before ? (after ? '' : ', deleted') : ', added'}`;
  const source = { label, before: before?.source ?? '', after: after?.source ?? '' };
  const output = { label: `${cell}, output`, before: before?.output ?? '', after: after?.output ?? '' };
  return [
    ...(source.before !== source.after || before?.type !== after?.type ? [source] : []),
    ...(output.before !== output.after ? [output] : []),
  ];
}

/** The cells and outputs that differ between two versions of a notebook. Undefined if either is not one. */
export async function changedCells(before: string, after: string): Promise<CellChange[] | undefined> {
  const [old, current] = [cellsOf(before), cellsOf(after)];
  if (!old || !current) return undefined;
  const { diffArrays } = await import('diff');
  const comparator = (a: NotebookCell, b: NotebookCell): boolean =>
    (a.id !== undefined && a.id === b.id) || a.source === b.source;
  const changes: CellChange[] = [];
  let gone: NotebookCell[] = [];
  const dropGone = (): number => changes.push(...gone.splice(0).flatMap((cell) => changesOf(cell, undefined)));
  for (const { added, removed, count } of diffArrays([...old], [...current], { comparator })) {
    if (removed) gone = old.splice(0, count);
    else {
      if (!added) dropGone();
      // Many notebooks have no ids, so a cell that stands in the place of another is that one, edited.
      for (const cell of current.splice(0, count)) changes.push(...changesOf((added ? gone : old).shift(), cell));
    }
  }
  dropGone();
  return changes.length > 0
    ? changes
    : [{ label: 'no cell differs, only metadata or run counts', before: '', after: '' }];
}
