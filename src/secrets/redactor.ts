import type { KnownSecrets } from './known-secrets.ts';
import { findSecretSpans, type SecretSpan } from './rules.ts';
import { isSecretPath } from './secret-names.ts';
import { secretValuesIn } from './secret-values.ts';

const MASK = '[masked]';
const LABEL_CHARACTERS = 2000;
/** A label that is cut ends before its last word, if that is no longer than this. */
const LAST_WORD = 200;
/** Far past any secret that begins in the part of a label that is kept. */
const MASKED_CHARACTERS = 1 << 18;

/**
 * A hunk can hold the middle of a private key, without the first line by which masking knows one. Git also repeats an
 * earlier line after a hunk's range.
 */
const KEY_LINE = /^((?:[ +-]|@@[^@\n]*@@)[ \t]*)(?=[A-Za-z0-9+/]{60,76}={0,2}$)(?=.*[g-z])(?=.*[G-Z]).*\r?/gm;
const WRITTEN_FILE = /(?:>|\btee(?: -a)? )[ \t]*["']?([\w.~/-]{1,256})/g;
const EDITS_IN_PLACE = /\bsed -i\b[^\n|;&]{0,512} ["']?([\w.~/-]{1,256})/g;

/** A command that writes a secret file holds its values before the file does. */
function valuesBeingWritten(text: string): string[] {
  const targets = [...text.matchAll(WRITTEN_FILE), ...text.matchAll(EDITS_IN_PLACE)];
  if (!targets.some(([, file = '']) => isSecretPath(file))) return [];
  const assignments = text.match(/(?<![\w.-])[\w.-]{1,128}(?:=|"?: )(?:"[^"\n]*"|'[^'\n]*'|[^\s"'\\;&|>]+)/g) ?? [];
  return secretValuesIn(assignments.join('\n')).map(({ value }) => value);
}

function replaceSpans(text: string, spans: Pick<SecretSpan, 'start' | 'end'>[]): string {
  let masked = '';
  let done = 0;
  for (const { start, end } of spans.sort((a, b) => a.start - b.start)) {
    if (start >= done) masked += text.slice(done, start) + MASK;
    done = Math.max(done, end);
  }
  return masked + text.slice(done);
}

/** Whether `label` cut this short. */
export const wasCut = (label: string, length = LABEL_CHARACTERS): boolean =>
  label.endsWith('…') && label.length > length - LAST_WORD;

/**
 * Replaces secrets with `[masked]`: whatever has the shape of one, and the values in the project's secret files. It
 * masks on less evidence than the guard needs to block. Mask a text before cutting it short: half a key is not found.
 */
export class Redactor {
  readonly #open: () => KnownSecrets[];
  #known: KnownSecrets[] | undefined;

  constructor(open: () => KnownSecrets[]) {
    this.#open = open;
  }

  /** Of the project and, for a linked worktree, of its main checkout. */
  get known(): KnownSecrets[] {
    this.#known ??= this.#open();
    return this.#known;
  }

  readonly text = (text: string): string => {
    const spans = [...findSecretSpans(text), ...this.known.flatMap((known) => known.find(text))];
    return valuesBeingWritten(text).reduce((rest, value) => rest.replaceAll(value, MASK), replaceSpans(text, spans));
  };

  /** Text as a timeline or a log may hold it: masked, and of a bounded length. */
  readonly label = (text: string, length = LABEL_CHARACTERS): string => {
    const masked = this.text(text.slice(0, MASKED_CHARACTERS));
    if (masked.length <= length) return masked;
    // A value may come into a secret file only later, and its first half would not be known then.
    const last = /[^\s"'=]*$/.exec(masked.slice(0, length).slice(-LAST_WORD))?.[0] ?? '';
    return `${masked.slice(0, /\d/.test(last) && last.length < length / 2 ? length - last.length : length)}…`;
  };

  /** The hunks of a unified diff. */
  readonly patch = (patch: string): string => this.text(patch).replace(KEY_LINE, `$1${MASK}`);

  /** Each text in JSON data. A value is judged with its key, since only `password` gives `hunter2` away. */
  readonly data = <Data>(data: Data, mask = this.text): Data =>
    JSON.parse(JSON.stringify(data), (key, value) => {
      if (typeof value !== 'string') return value;
      const masked = mask(value);
      const pair = `${key}="${masked}"`;
      return masked === value && mask(pair) !== pair ? MASK : masked;
    });
}
