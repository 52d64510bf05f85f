import { parse, TomlError } from 'smol-toml';
import type { Fields } from '../../platform/text/json-values.ts';
import { formatKey, type KeyPath, type Mistake, type TomlFault } from './mistakes.ts';

/** `file` only names the text in a mistake. */
export function parseToml(file: string, text: string): { table: Fields; mistakes: Mistake[] } {
  try {
    return { table: parse(text), mistakes: [] };
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The rest of the parser's message quotes the file, which may hold a secret.
    const reason = error.message.split('\n')[0]?.replace(/^Invalid TOML document: /, '');
    const key = /^\s*([\w.-]+)\s*=/.exec(text.split('\n')[error.line - 1] ?? '')?.[1];
    return { table: {}, mistakes: [{ file, line: error.line, key, problem: `is not valid TOML (${reason})` }] };
  }
}

export function valueAt(table: unknown, path: KeyPath): unknown {
  let value = table;
  for (const part of path) {
    value =
      typeof value === 'object' && value !== null && Object.hasOwn(value, part) ? (value as Fields)[part] : undefined;
  }
  return value;
}

/**
 * The first and last line, from 1, of the statement that brings a key into a valid document. The parser keeps no
 * positions, so this bisects for the shortest beginning of the document that has the key.
 */
export function linesOf(text: string, path: KeyPath): { first: number; last: number } | undefined {
  const lines = text.split('\n');
  const through = (count: number): { last: number; found: boolean } => {
    for (let last = count; last <= lines.length; last++) {
      // Inside a long array or string, only a line with a closing sign is worth parsing all before it again.
      if (last > count && !/[\]}]|"""|'''/.test(lines[last - 1] ?? '')) continue;
      const { table, mistakes } = parseToml('', lines.slice(0, last).join('\n'));
      if (mistakes.length === 0) return { last, found: valueAt(table, path) !== undefined };
    }
    return { last: lines.length, found: false };
  };
  if (!through(lines.length).found) return undefined;
  let [low, high] = [1, lines.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (through(middle).found) high = middle;
    else low = middle + 1;
  }
  return { first: low, last: through(low).last };
}

const MAX_MISTAKES = 20;

/** Gives each fault its file and line. A key that is missing gets the line of the table that should have it. */
export function locateFaults(file: string, text: string, faults: TomlFault[]): Mistake[] {
  const lineOf = (path: KeyPath): number | undefined =>
    path.length === 0 ? undefined : (linesOf(text, path)?.first ?? lineOf(path.slice(0, -1)));
  return faults
    .slice(0, MAX_MISTAKES)
    .map(({ path, ...rest }) => ({ file, line: lineOf(path), key: formatKey(path), ...rest }));
}
