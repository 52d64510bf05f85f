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

/** An entry, or what a person typed, which has no number. */
export type Lesson = Omit<RegressionEntry, 'number'> & { number?: number };

const ITEM = /^ {0,3}(?:[-*+•]|(\d{1,9})[.)])\s+(?=\S)/;
const LEGEND = /^[*_`]{0,2}[🟢🔴](?!.*\d{4}-\d\d-\d\d)/u;

/** The entries, and the lessons that people typed among them as plain items of a list, in the order of the file. */
export function lessonsIn(text: string): Lesson[] {
  const entries = new Map(locateEntries(text).map((located) => [located.start, located]));
  const lessons: Lesson[] = [];
  const lines = text.split('\n');
  let isBelowFooter = false;
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? '';
    const located = entries.get(index);
    const [marker, number] = ITEM.exec(line) ?? [];
    isBelowFooter ||= FOOTER.test(line);
    if (located) {
      lessons.push(located.entry);
      index = located.end - 1;
    } else if (marker) {
      let words = line.slice(marker.length);
      while (/^\s+\S/.test(lines[index + 1] ?? '') && !entries.has(index + 1)) words += `\n${lines[++index]}`;
      // The legend explains the flags, and a numbered list around the entries gives instructions.
      const isAround = number ? lessons.length === 0 || isBelowFooter : lessons.length === 0 && LEGEND.test(words);
      if (!isAround) lessons.push({ prompted: false, text: words });
    }
  }
  return lessons;
}
