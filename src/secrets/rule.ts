import { isEncryptedValue } from './encrypted.ts';
import {
  isMadeUp,
  isPlaceholder,
  isReference,
  looksGenerated,
  looksJumbled,
  looksLikePassword,
} from './placeholders.ts';
import type { KeyShape } from './provider-keys.ts';

/** The named groups of a match. */
export type RuleParts = Record<string, string | undefined>;

export interface SecretRule {
  name: string;
  needs: KeyShape['needs'];
  /** The secret is the group `value`, which ends the match, or else the whole match. */
  pattern: RegExp;
  /** Values that are plainly no secret, and are not even masked. */
  passes?(value: string, parts: RuleParts): boolean;
  certain(value: string, parts: RuleParts): boolean;
}

const PASSWORD_NAME = 'passw(?:or)?d|passphrase|(?:[_-]|db|require)(?:pass|pwd)|masterauth';
const KEY_NAME =
  'secret|token|credentials?|(?:api|access|secret|private|auth|account|master|signing|encryption|decryption|validation|license|app|client|service|subscription|jwt|hmac|cookie|nonce|logged_in)[_.-]?key(?:_base)?|(?:auth|nonce|logged_in|hash|security)[_.]salt';
/** The end of a name that says that its value is secret. The group `password` is set where a person chose it. */
export const SECRET_NAME = `(?:(?<password>${PASSWORD_NAME})|${KEY_NAME})`;
export const NAMES_A_SECRET = /pass|pwd|secret|token|credential|key|salt|masterauth/i;
/** Python's `b'…'` and `r'…'`, and C#'s `@"…"`. */
const STRING_PREFIX = '(?:[bru@]|br|rb)?';
/** Up to its closing quote if it has an opening one, and else to the end of the word. */
export const VALUE = String.raw`(?:${STRING_PREFIX}(?<quote>\\?["'\x60]))?(?<value>(?<=")[^"\\\n]{1,4096}|(?<=')[^'\\\n]{1,4096}|[^\s"'\x60\\,;&]{1,4096})`;
export const QUOTED_VALUE = String.raw`${STRING_PREFIX}(?<quote>["'])(?<value>(?<=")[^"\\\n]{1,4096}|(?<=')[^'\\\n]{1,4096})`;

const NO_VALUE = /^(?:true|false|null|nil|none|undefined|string|\d{1,5}|[=>].*)$/i;
const CODE = /^[&*]?[A-Za-z_$][\w$]*(?:[.([<?]|->|::|[)\]}!]+$)/;
const NOT_SECRET =
  /^(?:[.~]{0,2}\/[\w.-]+\/|[a-z]+:\/\/|sha\d+[-:]|arn:|0x[0-9a-fA-F]{40}$|pk_(?:live|test)_|(?:[\^~]|npm:|workspace:)?\d+\.\d+\.\d+)/;

export const isSetting = (value: string): boolean =>
  isReference(value) || (NO_VALUE.test(value) && !looksJumbled(value));

/** Whether nothing about a value itself speaks against its being a secret. */
export const mayBeReal = (value: string): boolean =>
  !isPlaceholder(value) && !isMadeUp(value) && !isEncryptedValue(value);

/** Whether a value that was given to a secret's name is one. */
export function isAssignedSecret(value: string, { quote, password }: RuleParts): boolean {
  if (!mayBeReal(value) || NOT_SECRET.test(value)) return false;
  if (quote && looksJumbled(value)) return true;
  if (/\s/.test(value) || (!quote && CODE.test(value))) return false;
  if (looksGenerated(value) && (/\d/.test(value) || (quote !== undefined && /^[A-Za-z]{24,}$/.test(value))))
    return true;
  // Without quotes, a mere word with a digit in it is as likely a variable's name.
  return password !== undefined && looksLikePassword(value) && (quote !== undefined || !/^[a-z_]+\d?$/i.test(value));
}
