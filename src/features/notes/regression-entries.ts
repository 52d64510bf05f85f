export interface RegressionEntry {
  number: number;
  /** True for 🔴: a person caught it. */
  prompted: boolean;
  /** The entry as it stands in the file, with any indented lines that a person added below it. */
  text: string;
  /** These are undefined where an entry that was edited by hand no longer has them. */
  what?: string;
  date?: string;
  why?: string;
  target?: string;
  principle?: string;
}

export interface LocatedEntry {
  entry: RegressionEntry;
  /** Its first line, and the line after its last, counted from 0. */
  start: number;
  end: number;
}

// A flag or a date tells an entry from a numbered list in the legend or the footer.
const ENTRY = /^\s*(\d{1,9})[.)]\s*(?:\p{Extended_Pictographic}|.*\(\d{4}-\d\d-\d\d\))/u;
const TITLE = /\*\*(.+?)\*\* \((\d{4}-\d\d-\d\d)\)(?: — \1 → (.*) → Rolled back to (.+?)\. Tests "(.*)"\.\s*$)?/;
/** `TITLE` backtracks, so only this much of a line is taken apart. */
const LONGEST_PARSED = 8000;
const FOOTER = /^\s*\*\*Policy:?\*\*/i;
const RULE = /^\s*-{3,}\s*$/;

function parseEntry(line: string, number: number): RegressionEntry {
  const [, what, date, why, target, principle] = TITLE.exec(line.slice(0, LONGEST_PARSED)) ?? [];
  return { number, prompted: /^[^*]*🔴/u.test(line), text: line, what, date, why, target, principle };
}

export function locateEntries(text: string): LocatedEntry[] {
  const entries: LocatedEntry[] = [];
  for (const [index, line] of text.split('\n').entries()) {
    const number = ENTRY.exec(line)?.[1];
    const last = entries.at(-1);
    if (number !== undefined) {
      entries.push({ entry: parseEntry(line, Number(number)), start: index, end: index + 1 });
    } else if (last?.end === index && /^\s+\S/.test(line) && !RULE.test(line) && !FOOTER.test(line)) {
      last.entry.text += `\n${line}`;
      last.end++;
    }
  }
  return entries;
}

/** Adds entries after the last one. The first goes above the footer and its rule, or else at the end. */
export function withEntries(text: string, added: string[]): string {
  const lines = text.replace(/\n?$/, '\n').split('\n');
  const last = locateEntries(text).at(-1);
  if (last) return lines.toSpliced(last.end, 0, ...added).join('\n');

  const filledAbove = (end: number): number => lines.slice(0, end).findLastIndex((line) => line.trim() !== '');
  const footer = lines.findIndex((line) => FOOTER.test(line));
  let above = filledAbove(footer < 0 ? lines.length : footer);
  if (above > 0 && RULE.test(lines[above] ?? '')) above = filledAbove(above);
  const gap = lines[above + 1]?.trim() ? [''] : [];
  return lines.toSpliced(above + 1, 0, '', ...added, ...gap).join('\n');
}

export function withoutEntries(text: string, entries: LocatedEntry[]): string {
  const lines = text.split('\n');
  for (const { start, end } of entries.toReversed()) {
    const leavesDoubleGap = lines[start - 1] === '' && lines[end] === '' && end + 1 < lines.length;
    lines.splice(start, end - start + (leavesDoubleGap ? 1 : 0));
  }
  return lines.join('\n');
}
