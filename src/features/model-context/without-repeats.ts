const HEADING = /^#{1,6} /;
const ITEM = /^(?:[-*+]|\d+[.)]) /;

/** Cuts Markdown into headings, items of lists, sentences that end a line, and blocks of code, with nothing lost. */
function rulesOf(text: string, isCode: (line: string) => boolean): string[] {
  const rules: string[] = [];
  let isOpen = false;
  for (const line of text.split('\n')) {
    const inCode = isCode(line);
    const begins = !inCode && (HEADING.test(line) || ITEM.test(line) || (!isOpen && /^\S/.test(line)));
    // Code stays with the words that bring it in.
    if (begins || rules.length === 0) rules.push('');
    rules[rules.length - 1] += `${line}\n`;
    isOpen = !inCode && !HEADING.test(line) && /[^.!?\s]\s*$/.test(line);
  }
  return rules;
}

/**
 * Leaves out the rules that are `known`, and adds the rest to them. The same words under another heading or lead-in,
 * such as "Always:" and "Never:", are another rule.
 */
export function withoutRepeats(text: string, known: Set<string>, isCode: (line: string) => boolean): string {
  const earlier = new Set(known);
  let [kept, heading, leadIn] = ['', '', ''];
  /** Headings and lead-ins, which are kept only if something follows them. */
  let waiting: string[] = [];
  const depthOf = (rule: string): number => HEADING.exec(rule)?.[0].length ?? Number.POSITIVE_INFINITY;
  for (const rule of rulesOf(text, isCode)) {
    const words = rule.replace(ITEM, '').replace(/\s+/g, ' ').trim();
    const opens = HEADING.test(rule) || (!ITEM.test(rule) && words.endsWith(':'));
    if (!ITEM.test(rule)) leadIn = opens && !HEADING.test(rule) ? words : '';
    // A title names the file, and differs for that reason alone.
    const isTitle = /^# .*\b(agents|claude|gemini)\b/i.test(rule);
    if (HEADING.test(rule)) heading = isTitle ? '' : words;
    const key = [heading, leadIn, isTitle ? '' : words].join('\n');
    known.add(key);
    if (opens) waiting = waiting.filter((above) => depthOf(above) < depthOf(rule));
    if (opens && (earlier.has(key) || (isTitle && earlier.size > 0))) waiting.push(rule);
    else if (!earlier.has(key)) kept += waiting.splice(0).join('') + rule;
  }
  return kept.trimEnd();
}
