export interface Markers {
  begin: string;
  end: string;
}

export const HASH_MARKERS: Markers = { begin: '# clawback:begin', end: '# clawback:end' };
export const MARKDOWN_MARKERS: Markers = { begin: '<!-- clawback:begin -->', end: '<!-- clawback:end -->' };

function locate(lines: string[], { begin, end }: Markers): [first: number, last: number] | undefined {
  const trimmed = lines.map((line) => line.trim());
  for (let last = trimmed.indexOf(end); last >= 0; last = trimmed.indexOf(end, last + 1)) {
    // The nearest start, so that a stray marker further up takes none of the user's lines with it.
    const first = trimmed.lastIndexOf(begin, last);
    if (first >= 0) return [first, last];
  }
  return undefined;
}

/** The lines between the markers, if the text has them. */
export function blockIn(text: string, markers: Markers): string[] | undefined {
  const lines = text.split('\n');
  const found = locate(lines, markers);
  return found && lines.slice(found[0] + 1, found[1]);
}

/** Replaces the block, or else adds one at the end, or at the top below any `#!` line. `withoutBlock` reverses it exactly. */
export function withBlock(text: string, markers: Markers, body: string[], place: 'top' | 'end' = 'end'): string {
  const block = [markers.begin, ...body, markers.end];
  if (text === '') return `${block.join('\n')}\n`;
  const lines = text.split('\n');
  const found = locate(lines, markers);
  if (found) lines.splice(found[0], found[1] - found[0] + 1, ...block);
  else if (place === 'top') lines.splice(text.startsWith('#!') ? 1 : 0, 0, ...block, '');
  else lines.splice(text.endsWith('\n') ? -1 : lines.length, 0, '', ...block);
  return lines.join('\n');
}

export function withoutBlock(text: string, markers: Markers): string {
  const lines = text.split('\n');
  const found = locate(lines, markers);
  if (!found) return text;
  let [first, last] = found;
  if (lines[first - 1] === '') first--;
  else if (lines[last + 1] === '' && last + 2 < lines.length) last++;
  return lines.toSpliced(first, last - first + 1).join('\n');
}
