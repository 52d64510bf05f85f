import { oneLine } from '../../platform/text/excerpt.ts';

const HEADING_CHARACTERS = 100;
/** These neither open a block nor end one that a name opened: comments, labels, and a signature's last line. */
const PASSED_OVER = /^([)\]{}>#*]|\/[/*]|--|(public|private|protected):|where\b)/;
const CONTROL =
  /^(if|else|elif|elsif|unless|for|foreach|while|do|loop|switch|match|case|when|try|catch|except|finally|with|return)\b/;
const DEFINES = /\(|=>|\b(class|def|function|impl|interface|module|namespace|struct|sub|trait)\b/;

/** The lines that open the functions and classes around each wanted line, outermost first. Indentation tells them. */
function enclosing(text: string, wanted: Set<number>): Map<number, string[]> {
  const found = new Map<number, string[]>();
  let open: { indent: number; line: string }[] = [];
  for (const [index, whole] of text.split('\n', Math.max(0, ...wanted)).entries()) {
    const line = whole.trim();
    const indent = whole.search(/\S/);
    if (!line) continue;
    const around = open.filter((outer) => outer.indent < indent);
    if (wanted.has(index + 1)) {
      const named = around.filter((outer) => !CONTROL.test(outer.line) && (!outer.indent || DEFINES.test(outer.line)));
      found.set(
        index + 1,
        named.map((outer) => outer.line),
      );
    }
    if (!PASSED_OVER.test(line)) open = [...around, { indent, line }];
  }
  return found;
}

/** Adds to each hunk's header what encloses its changes. `mask` sees each of those lines before it is cut short. */
export function withEnclosingLines(
  lines: string[],
  [old, current]: [old: string, current: string],
  mask: (line: string) => string,
): string[] {
  const changes: { header: number; sign: '-' | '+'; at: number }[] = [];
  let [header, oldAt, currentAt] = [0, 0, 0];
  for (const [index, line] of lines.entries()) {
    const [sign] = line;
    if (sign === '@') {
      header = index;
      [oldAt = 0, currentAt = 0] = [...line.matchAll(/[-+](\d+)/g)].map(([, start]) => Number(start));
    }
    // A header that has its own words, as a notebook's has, counts other lines than the file's.
    if ((sign === '-' || sign === '+') && lines[header]?.endsWith('@@'))
      changes.push({ header, sign, at: sign === '-' ? oldAt : currentAt });
    if (sign === '-' || sign === ' ') oldAt++;
    if (sign === '+' || sign === ' ') currentAt++;
  }
  const on = (side: string): Set<number> => new Set(changes.flatMap(({ sign, at }) => (sign === side ? at : [])));
  const found = { '-': enclosing(old, on('-')), '+': enclosing(current, on('+')) };
  // A signature that changed is there to be read and found already.
  const changed = new Set(lines.flatMap((line) => (/^[-+]/.test(line) ? line.slice(1).trim() : [])));
  const chainOf = (names: string[] = []): string =>
    names
      .filter((name) => !changed.has(name))
      .map((name) => oneLine(mask(name).replace(/\s*[{:(]$/, ''), HEADING_CHARACTERS))
      .join(' › ');
  return lines.map((line, index) => {
    if (line[0] !== '@') return line;
    const own = changes.filter(({ header }) => header === index);
    const chains = [...new Set(own.map(({ sign, at }) => found[sign].get(at)?.join('\n')))];
    const shown = [...new Set(chains.map((chain) => chainOf(chain?.split('\n'))))].filter(Boolean);
    return shown.length > 0 ? `${line} ${shown.join('; ')}` : line;
  });
}
