// A character is a code point here, so that no cut falls inside a surrogate pair.
export function lastCharacters(text: string, count: number): string {
  return [...text.slice(-2 * count)].slice(-count).join('');
}

/** At most `length` UTF-16 units from the start, with no half of a pair at the end. */
export function head(text: string, length: number): string {
  return text.slice(0, Math.max(0, length)).replace(/[\ud800-\udbff]$/, '');
}

/** A text as one line of at most `length`, which ends in an ellipsis if it was cut. */
export function oneLine(text: string, length: number): string {
  const line = text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
  return line.length > length ? `${head(line, length - 1)}…` : line;
}
