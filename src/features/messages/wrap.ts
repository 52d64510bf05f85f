/** Quoted output, code, links and trailers are left as they are: a line break would spoil them. */
const UNBREAKABLE = /^(?: {4}|\t|>|\S+$|[A-Za-z]+(?:-[A-Za-z]+)+: )|\bhttps?:\/\//;

export const width = (text: string): number => [...text].length;

/** For each line, whether it is prose and not a part of a fenced block or the like. */
export function markProse(lines: string[]): boolean[] {
  let fenced = false;
  return lines.map((line) => {
    if (line.startsWith('```')) fenced = !fenced;
    return !fenced && !UNBREAKABLE.test(line.trimEnd());
  });
}

function wrapLine(line: string, columns: number): string[] {
  const lead = /^\s*(?:[-*] |\d+\. )?/.exec(line)?.[0] ?? '';
  const [first = '', ...rest] = line.slice(lead.length).trim().split(/ +/);
  const lines = [lead + first];
  for (const word of rest) {
    const longer = `${lines.at(-1)} ${word}`;
    // commitlint counts UTF-16 units, which are never fewer than characters.
    if (longer.length <= columns) lines[lines.length - 1] = longer;
    else lines.push(' '.repeat(lead.length) + word);
  }
  return lines;
}

export function wrapBody(body: string, columns: number): string {
  const lines = body.split('\n');
  const prose = markProse(lines);
  return lines
    .flatMap((line, index) => (prose[index] && line.length > columns ? wrapLine(line, columns) : line))
    .join('\n');
}
