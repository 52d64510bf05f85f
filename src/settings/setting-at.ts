import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { nearestSetting } from './check-settings.ts';
import type { Setting } from './define.ts';
import { nodeAt } from './settings.ts';
import { parseToml } from './toml/parse-toml.ts';

export function settingAt(key: string): Setting {
  const node = nodeAt(key);
  if (node && node.kind !== 'section') return node;
  const nearest = node ? undefined : nearestSetting(key);
  const problem = node ? 'is a table of settings: name one of its keys' : 'is not a setting';
  throw new ClawbackError('usage', `${key} ${problem}.${nearest ? ` Did you mean ${nearest}?` : ''}`, {
    hint: 'clawback config list',
  });
}

function tomlValue(word: string): unknown {
  const { value, ...more } = parseToml('', `value = ${word}`).table;
  return Object.keys(more).length === 0 ? value : undefined;
}

/** Reads a value as it is typed in a shell: text needs no TOML quotes, and a list may be several words. */
export function valueFromWords(key: string, words: string[]): unknown {
  const { kind } = settingAt(key);
  const [word = ''] = words;
  if (kind === 'texts') {
    // `[abc].txt` is a pattern. A list that is not valid stays one word, and is refused as not being a list.
    const isList = words.length === 1 && /^\[\s*(["'\]]|.*,.*\]$)/s.test(word);
    return isList ? (tomlValue(word) ?? word) : words;
  }
  if (words.length !== 1) {
    throw new ClawbackError('usage', `${key} takes one value`, { hint: 'Put quotes around a value that has spaces.' });
  }
  return kind === 'text' ? word : (tomlValue(word) ?? word);
}
