import { unescape as unescapeUrl } from 'node:querystring';
import { isEncryptedValue, withoutCiphertext } from './encrypted.ts';
import { isMadeUp, isPlaceholder, isWeakPassword, looksGenerated, looksLikePassword } from './placeholders.ts';
import { findSecretSpans } from './rules.ts';
import { isSecretPath } from './secret-names.ts';

export interface SecretValue {
  value: string;
  /** Sure enough to stop a commit. Text is masked on less. */
  certain: boolean;
}

/** Shorter values turn up in ordinary text by chance. */
export const MIN_VALUE_LENGTH = 6;
const MAX_VALUE_LENGTH = 4096;

// One pattern for dotenv, shell, INI, TOML, YAML, JSON and properties, since a file such as `credentials` can be any.
const PAIR =
  /(?<![\w.-])([\w.-]{1,128})["']?[ \t]*[:=](?!\/\/)[ \t]*(?:"((?:[^"\\\n]|\\.)*)"|'([^'\n]*)'|`([^`\n]*)`|([^\s"'{[][^\n]*?)(?=[ \t]+#|$))/gm;
/** A value in quotes that goes on over several lines, and the first line of a block in YAML. */
const LONG_VALUES = [
  /(?<![\w.-])(?<name>[\w.-]{1,128})[ \t]*=[ \t]*(?<quote>"{3}|'{3}|["'`])(?<lines>(?:(?!\k<quote>)[\s\S]){1,16384})\k<quote>/g,
  /(?<![\w.-])(?<name>[\w.-]{1,128}): [|>][+-]?\n(?<lines>.*\n?)/g,
];
/** Where one reader or another ends a bare value: at a `#`, or before the next assignment of a shell's line. */
const EARLY_END = /#|[ \t;]+(?:export )?(?=[A-Z_][A-Z\d_]*=)/;
const OTHER_PASSWORDS = [
  /\bpassword[ \t]+([^\s=:]\S*)/g, // .netrc
  /^[^\s:]+:(?:\d+|\*):[^\s:]+:[^\s:]+:(.+)$/gm, // .pgpass
  /^\s*([^\s=#{[][^\s=]*=*)\s*$/g, // A file that is one value
];
const LIST_MARK = /[\s,;:|"'[\]]+/;
const WORD = /[A-Za-z0-9+/_-]{16,}={0,2}/g;
const URL_PART = /[A-Za-z0-9_-]{16,}/g;
const PUBLIC_BLOCK = /-----BEGIN [A-Z ]{0,16}(?:CERTIFICATE|PUBLIC KEY|PARAMETERS)[A-Z ]{0,16}-----[^-]*/g;

const SECRET_NAME =
  /pass|pwd|secret|token|credential|key|auth(?!or)|salt|pepper|signature|private|mnemonic|seed|cookie|(?:^|[_.-])(?:pw|pin|pat)$/i;
/** Of those, the names that hold the secret itself. `AUTH_DRIVER` and `COOKIE_SAMESITE` only say how one is used. */
const HOLDS_SECRET =
  /(?:pass(?:w(?:or)?d|phrase|code)?|pwd|secret|mnemonic)s?(?![a-z])|(?:token|credential|key|auth|salt|pepper|signature|seed|cookie|pw|pin|pat)s?(?:[_.-]?(?:\d+|prod\w*|live|old|new))?$/i;
const SETTING_NAME =
  /(?:host(?:name)?|port|ur[il]|endpoint|domain|origins?|env|region|zone|name|model|path|dir|file|version|level|mode|type|driver|provider|connection|bucket|database|db|user|locale|prefix|algorithm|method|registry|scopes?|ttl|timeout|expir\w*|id|arn|sha\d*|hash|commit)$/i;
const PUBLIC_NAME = /public|publishable|anon|site_?key|^(?:VITE|REACT_APP)_/i;
const ORDINARY =
  /^(?:[A-Za-z]+|[\d.:, -]+[a-z]{0,2}|[.~]*\/[\w./-]*|[\w+]+:\/\/.*|[a-z\d-]+(?:\.[a-z\d-]+)+(?::\d+)?)$|\s/;
const WORDS = /^[A-Za-z]+(?:[ _.-][A-Za-z]+){0,2}$|^\d+$/;

function* judged(name: string, value: string): Generator<SecretValue> {
  const isSetting = SETTING_NAME.test(name) || PUBLIC_NAME.test(name);
  if (value.includes('://')) {
    // The address is no secret. A webhook's last part is, and the rules find a password.
    for (const part of value.replace(/^.*?:\/\/[^/]*/, '').match(URL_PART) ?? []) {
      if (looksGenerated(part)) yield { value: part, certain: /hook|token|key|secret/i.test(name + value) };
    }
  } else if (SECRET_NAME.test(name) && !isSetting && (HOLDS_SECRET.test(name) || !WORDS.test(value))) {
    const isTelling = HOLDS_SECRET.test(name) || looksGenerated(value) || looksLikePassword(value);
    if (!/^[.~]*\/[\w.-]+\/[\w./-]*$/.test(value) || looksGenerated(value))
      yield { value, certain: isTelling && value.length >= 8 && !WORDS.test(value) };
  } else if (looksGenerated(value) && !/\s/.test(value)) yield { value, certain: !isSetting };
  // `PASSWORD_DB` is named like a setting too.
  else if (HOLDS_SECRET.test(name) && looksLikePassword(value) && !ORDINARY.test(value))
    yield { value, certain: false };
  else if (!isSetting && value.length >= 8 && !ORDINARY.test(value)) yield { value, certain: looksLikePassword(value) };
}

const isKeyLike = (name: string, item: string): boolean =>
  looksGenerated(item) || (HOLDS_SECRET.test(name) && item.length >= 12 && /\d/.test(item));

function* assigned(text: string): Generator<SecretValue> {
  for (const [, name = '', double, single, ticked, bare] of text.matchAll(PAIR)) {
    const value = double ?? single ?? ticked ?? bare?.trimEnd() ?? '';
    yield* judged(name, value);
    // Each key of a list, or the password of `user:password`, is a secret by itself.
    if (SECRET_NAME.test(name) && !value.includes('://') && !isEncryptedValue(value))
      for (const item of value.split(LIST_MARK)) if (item !== value && isKeyLike(name, item)) yield* judged(name, item);
    if (double?.includes('\\')) yield* judged(name, double.replace(/\\(["\\/$])/g, '$1'));
  }
}

function* candidates(text: string): Generator<SecretValue> {
  yield* assigned(text);
  // Only a guess at where the value ends, so it stops no commit.
  for (const { value } of assigned(text.split(EARLY_END).join('\n'))) yield { value, certain: false };
  for (const { groups: { name = '', lines = '' } = {} } of LONG_VALUES.flatMap((each) => [...text.matchAll(each)])) {
    if (!lines.includes('\n')) continue;
    for (const line of lines.split('\n')) if (/^[^\s"']+$/.test(line.trim())) yield* judged(name, line.trim());
  }
  for (const pattern of OTHER_PASSWORDS)
    for (const [, value = ''] of text.matchAll(pattern)) yield* judged('pw', value);
  for (const { start, end, certain } of findSecretSpans(text)) yield { value: text.slice(start, end).trim(), certain };
  // The lines of a key, the items of a list, and whatever else has no name.
  for (const word of text.replace(PAIR, '').match(WORD) ?? [])
    if (looksGenerated(word)) yield { value: word, certain: true };
}

/** The secrets in the text of a secret file. Ports, hosts, modes and placeholders are not among them. */
export function secretValuesIn(text: string): SecretValue[] {
  const found = new Map<string, boolean>();
  for (const { value, certain } of candidates(withoutCiphertext(text).replace(PUBLIC_BLOCK, ''))) {
    if (
      value.length < MIN_VALUE_LENGTH ||
      value.length > MAX_VALUE_LENGTH ||
      (isPlaceholder(value) && !isWeakPassword(value)) ||
      isEncryptedValue(value)
    )
      continue;
    found.set(value, (certain && !isMadeUp(value) && !isPlaceholder(value)) || found.get(value) === true);
  }
  return [...found].map(([value, certain]) => ({ value, certain }));
}

/** The values worth knowing in a file that is a secret file, or one of an application's settings with a password among them. */
export function valuesToKnow(file: string, text: string): SecretValue[] {
  if (!isSecretPath(file)) {
    const spans = findSecretSpans(text, file).filter(({ certain }) => certain);
    return spans
      .map(({ start, end }) => ({ value: text.slice(start, end), certain: true }))
      .filter(({ value }) => value.length >= MIN_VALUE_LENGTH && value.length <= MAX_VALUE_LENGTH);
  }
  // In a file of variables, a word by itself names one.
  return secretValuesIn(
    /\.env\b[^/]*$/.test(file) ? text.replace(/^[A-Za-z_]+$/gm, (word) => (looksGenerated(word) ? word : '')) : text,
  );
}

/** A value as it is, and as it is written in JSON, in a URL, in base64, and with its accents composed or not. */
export function spellingsOf(value: string): Set<string> {
  const bytes = Buffer.from(value);
  const inUrl = encodeURIComponent(bytes.toString());
  // The last few characters of base64 depend on what follows, such as the line end that `echo` adds.
  const base64 = bytes.toString('base64').slice(0, Math.floor((bytes.length * 4) / 3));
  return new Set([
    value,
    JSON.stringify(value).slice(1, -1),
    inUrl,
    unescapeUrl(value),
    base64,
    value.normalize('NFC'),
    value.normalize('NFD'),
  ]);
}
