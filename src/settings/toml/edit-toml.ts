import { isDeepStrictEqual } from 'node:util';
import { parse, patch } from '@decimalturn/toml-patch';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { asJson, type Fields, isTable } from '../../platform/text/json-values.ts';
import { formatKey } from './mistakes.ts';
import { parseToml } from './parse-toml.ts';

/** A table that loses its last key goes too. */
function withValue(table: Fields, [name = '', ...rest]: string[], value: unknown): Fields {
  const inner = table[name];
  const next = rest.length === 0 ? value : withValue(isTable(inner) ? inner : {}, rest, value);
  const copy = { ...table, [name]: next };
  if (next === undefined || (rest.length > 0 && Object.keys(next as Fields).length === 0)) delete copy[name];
  return copy;
}

/**
 * Sets one key of a valid TOML document, or removes it if `value` is undefined, and keeps the comments and layout.
 * A second parser reads the result, so an edit that would change anything else is refused.
 * Take `text` from `decodeTextFile`, whose `encode` brings back the line ends.
 */
export function editToml(file: string, text: string, path: string[], value: unknown): string {
  const before = parseToml(file, text).table;
  const wanted = asJson(withValue(before, path, value));
  if (isDeepStrictEqual(wanted, asJson(before))) return text;
  let cause: unknown;
  try {
    const format = { inlineTableStart: path.length, trailingNewline: 1 };
    const edited = patch(text, withValue(parse(text), path, value), format);
    const { table, mistakes } = parseToml(file, edited);
    if (mistakes.length === 0 && isDeepStrictEqual(asJson(table), wanted)) return edited;
  } catch (error) {
    cause = error;
  }
  throw new ClawbackError('settings', `${formatKey(path)} cannot be changed in ${file} without disturbing the rest`, {
    hint: 'Edit the file by hand.',
    cause,
  });
}
