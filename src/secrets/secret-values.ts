import { unescape as unescapeUrl } from 'node:querystring';
import { isEncryptedValue, withoutCiphertext } from './encrypted.ts';
import { isMadeUp, isPlaceholder, looksGenerated, looksLikePassword } from './placeholders.ts';
import { findSecretSpans } from './rules.ts';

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
  /(?<![\w.-])([\w.-]{1,128})["']?[ \t]*[:=](?!\/\/)[ \t]*(?:"((?:[^"\\\n]|\\.)*)"|'([^'\n]*)'|([^\s"'{[][^\n]*?)(?=[ \t]+#|$))/gm;
const OTHER_PASSWORDS = [
  /\bpassword[ \t]+([^\s=:]\S*)/g, // .netrc
  /^[^\s:]+:(?:\d+|\*):[^\s:]+:[^\s:]+:(.+)$/gm, // .pgpass
  /^\s*([^\s=#{[][^\s=]*=*)\s*$/g, // A file that is one value
];
const WORD = /[A-Za-z0-9+/_-]{16,}={0,2}/g;
const URL_PART = /[A-Za-z0-9_-]{16,}/g;
const PUBLIC_BLOCK = /-----BEGIN [A-Z ]{0,16}(?:CERTIFICATE|PUBLIC KEY|PARAMETERS)[A-Z ]{0,16}-----[^-]*/g;

const SECRET_NAME =
  /pass|pwd|secret|token|credential|key|auth(?!or)|salt|pepper|signature|private|mnemonic|seed|cookie|(?:^|[_.-])(?:pw|pin|pat)$/i;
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
  } else if (SECRET_NAME.test(name) && !isSetting) {
    if (!/^[.~]*\/[\w.-]+\/[\w./-]*$/.test(value) || looksGenerated(value))
      yield { value, certain: value.length >= 8 && !WORDS.test(value) };
  } else if (looksGenerated(value) && !/\s/.test(value)) yield { value, certain: !isSetting };
  else if (!isSetting && value.length >= 8 && !ORDINARY.test(value)) yield { value, certain: looksLikePassword(value) };
}

function* candidates(text: string): Generator<SecretValue> {
  for (const [, name = '', double, single, bare] of text.matchAll(PAIR)) {
    yield* judged(name, double ?? single ?? bare?.trimEnd() ?? '');
    if (double?.includes('\\')) yield* judged(name, double.replace(/\\(["\\/$])/g, '$1'));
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
      isPlaceholder(value) ||
      isEncryptedValue(value)
    )
      continue;
    found.set(value, (certain && !isMadeUp(value)) || found.get(value) === true);
  }
  return [...found].map(([value, certain]) => ({ value, certain }));
}

/** A value as it is, and as it is written in JSON, in a URL and in base64. */
export function spellingsOf(value: string): Set<string> {
  const bytes = Buffer.from(value);
  const inUrl = encodeURIComponent(bytes.toString());
  // The last few characters of base64 depend on what follows, such as the line end that `echo` adds.
  const base64 = bytes.toString('base64').slice(0, Math.floor((bytes.length * 4) / 3));
  return new Set([value, JSON.stringify(value).slice(1, -1), inUrl, unescapeUrl(value), base64]);
}
