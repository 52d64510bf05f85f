import { isPlaceholder, isReference, looksGenerated, looksLikePassword } from './placeholders.ts';
import { type KeyShape, PROVIDER_KEYS } from './provider-keys.ts';

/** Where a text may hold a secret. */
export interface SecretSpan {
  rule: string;
  start: number;
  end: number;
  /** Sure enough to stop a commit. A label is masked on less. */
  certain: boolean;
}

type RuleParts = Record<string, string | undefined>;

interface SecretRule {
  name: string;
  needs: KeyShape['needs'];
  /** The secret is the group `value`, which ends the match, or else the whole match. */
  pattern: RegExp;
  /** Values that are plainly no secret, and are not even masked. */
  passes?(value: string, parts: RuleParts): boolean;
  certain(value: string, parts: RuleParts): boolean;
}

const PASSWORD_NAME = 'passw(?:or)?d|passphrase|[_-]pass|[_-]pwd';
const KEY_NAME =
  'secret|token|credentials?|(?:api|access|secret|private|auth|account|master|signing|encryption|license|app|client|service|subscription)[_-]?key(?:_base)?';
const NAMES_A_SECRET = /pass|pwd|secret|token|credential|key/i;
// Up to its closing quote if it has an opening one, and else to the end of the word.
const VALUE = String.raw`(?<quote>\\?["'\x60])?(?<value>(?<=")[^"\\\n]{1,4096}|(?<=')[^'\\\n]{1,4096}|[^\s"'\x60\\,;&]{1,4096})`;
const NO_VALUE = /^(?:true|false|null|nil|none|undefined|string|\d{1,5}|[=>].*)$/i;
const CODE = /^[A-Za-z_$][\w$]*(?:[.([<?]|->|::|[)\]}!]+$)/;
const PATH_OR_HASH =
  /^(?:[.~]{0,2}\/[\w.-]+\/|[a-z]+:\/\/|sha\d+[-:]|\$2[aby]\$|arn:|0x[0-9a-fA-F]{40}$|pk_(?:live|test)_)/;

function isAssignedSecret(value: string, { quote, password }: RuleParts): boolean {
  if (isPlaceholder(value) || /\s/.test(value) || PATH_OR_HASH.test(value)) return false;
  if (!quote && CODE.test(value)) return false;
  if (looksGenerated(value) && /\d/.test(value)) return true;
  // Without quotes, a mere word with a digit in it is as likely a variable's name.
  return password !== undefined && looksLikePassword(value) && (quote !== undefined || !/^[a-z_]+\d?$/i.test(value));
}

/** `token = read(file)`, or `fix the token: refresh it earlier`. */
function isCallOrProse(value: string, { sign, password }: RuleParts): boolean {
  return /^[A-Za-z_.]+[([]/.test(value) || (sign === ':' && !password && /^[A-Z]?[a-z]{1,12}$/.test(value));
}

const isSetting = (value: string): boolean => isReference(value) || NO_VALUE.test(value);

const RULES: SecretRule[] = [
  ...Object.entries(PROVIDER_KEYS).map(
    ([name, shape]): SecretRule => ({ name, ...shape, certain: (value) => !isPlaceholder(value) }),
  ),
  {
    name: 'private-key',
    needs: 'PRIVATE KEY',
    pattern: /-----BEGIN [A-Z0-9 ]{0,24}PRIVATE KEY(?: BLOCK)?-----(?<value>(?:[^-]|-(?!----)){1,16384})/g,
    passes: (value) => !/[A-Za-z0-9+/]{40}/.test(value.slice(0, 300)),
    certain: (value) => !isPlaceholder(value.trim().slice(0, 60)),
  },
  {
    name: 'url-password',
    needs: '://',
    pattern: /:\/\/(?<user>[^\s:/@"'`]{0,128}):(?<value>[^\s/"'`]{1,256})(?=@[\w[$])/g,
    passes: isReference,
    certain: (value, { user }) => value.length >= 6 && value !== user && !isPlaceholder(value) && !/[\\|]/.test(value),
  },
  {
    name: 'url-token',
    needs: '://',
    pattern: /https?:\/\/(?<value>[\w-]{20,256})(?=(?::x-oauth-basic|:)?@\w)/g,
    certain: (value) => looksGenerated(value) && !/^[0-9a-f]{32}$/.test(value) && !isPlaceholder(value),
  },
  {
    name: 'authorization-header',
    needs: /authorization|bearer/i,
    pattern:
      /(?:authorization\\?["']?[:=, ]{1,4}\\?["'`]?(?:basic|token|bot)|\bbearer) {1,4}(?<value>[\w.~+/=-]{8,4096})/gi,
    passes: (value) => /^[A-Z]?[a-z]+\.?$/.test(value),
    certain: (value) => value.length >= 24 && looksGenerated(value) && !isPlaceholder(value),
  },
  {
    name: 'assigned-secret',
    needs: NAMES_A_SECRET,
    pattern: new RegExp(
      String.raw`(?:(?<password>${PASSWORD_NAME})|${KEY_NAME})(?:\\?["'\]]){0,2}[ \t]{0,32}(?<sign>:[ ]?str(?:ing)? ?=|:=|=>|[:=])[ \t]{0,32}${VALUE}`,
      'gi',
    ),
    passes: (value, parts) => isSetting(value) || (!parts.quote && isCallOrProse(value, parts)),
    certain: isAssignedSecret,
  },
  {
    name: 'secret-option',
    needs: '--',
    pattern: new RegExp(
      String.raw`(?<![\w-])--[a-z-]{0,24}(?:(?<password>${PASSWORD_NAME})|${KEY_NAME}) {1,4}(?!-)${VALUE}`,
      'gi',
    ),
    passes: isSetting,
    certain: isAssignedSecret,
  },
  {
    name: 'password-option',
    needs: /-[pu]/,
    pattern: new RegExp(
      String.raw`(?:\b(?:mysql\w{0,5}|mariadb) [^\n|;&]{0,200}?(?<= )-p|\b(?:sshpass|login [^\n|;&]{0,200}?) ?(?<= )-p ?|\bcurl [^\n|;&]{0,200}?(?<= )(?:-u|--user)[ =]?["']?[^\s:]{1,128}:)${VALUE}`,
      'g',
    ),
    passes: isReference,
    certain: (value) => looksGenerated(value) && !isPlaceholder(value),
  },
];

/** Every match of our own rules, the most telling rule first. Spans may overlap. */
export function findSecretSpans(text: string): SecretSpan[] {
  const spans: SecretSpan[] = [];
  for (const { name, needs, pattern, passes, certain } of RULES) {
    if (!(typeof needs === 'string' ? text.includes(needs) : needs.test(text))) continue;
    for (const match of text.matchAll(pattern)) {
      const parts = match.groups ?? {};
      const value = parts.value ?? match[0];
      const end = match.index + match[0].length;
      if (passes?.(value, parts)) continue;
      spans.push({ rule: name, start: end - value.length, end, certain: certain(value, parts) });
    }
  }
  return spans;
}
