import { unescape as unescapeUrl } from 'node:querystring';
import { CONFIG_RULES } from './config-rules.ts';
import { isPlaceholder, isReference, looksGenerated } from './placeholders.ts';
import { PRIVATE_KEY_RULES } from './private-keys.ts';
import { PROVIDER_KEYS } from './provider-keys.ts';
import {
  isAssignedSecret,
  isSetting,
  mayBeReal,
  NAMES_A_SECRET,
  type RuleParts,
  SECRET_NAME,
  type SecretRule,
  VALUE,
} from './rule.ts';
import { isSecretPath, isTestPath } from './secret-names.ts';

/** Where a text may hold a secret. */
export interface SecretSpan {
  rule: string;
  start: number;
  end: number;
  /** Sure enough to stop a commit. A label is masked on less. */
  certain: boolean;
}

/** `token = read(file)`, or `fix the token: refresh it earlier`. */
function isCallOrProse(value: string, { sign, password }: RuleParts): boolean {
  return /^[A-Za-z_.]+[([]/.test(value) || (sign === ':' && !password && /^[A-Z]?[a-z]{1,12}$/.test(value));
}

const decoded = (base64: string): string => Buffer.from(base64, 'base64').toString('latin1');

/** Base64 of words such as `user:password` is as made up as they are. */
function hidesMadeUpText(value: string): boolean {
  const text = decoded(value);
  return /^[ -~]+$/.test(text) && !mayBeReal(text.slice(text.indexOf(':') + 1));
}

/** A token that has expired opens nothing, and neither does the one from the standard's own example. */
function isSpentJwt(token: string): boolean {
  const claims = decoded(token.split('.')[1] ?? '');
  return Number(/"exp": ?(\d+)/.exec(claims)?.[1]) * 1000 < Date.now() || claims.includes('"1234567890"');
}

/** Before a token that a server hands out for one session, as opposed to one that a person was given to keep. */
const SESSION_TOKEN = /(?:(?<!(?:api|auth|bot|private|personal|secret|deploy)[_-]?)token|oauth_token|bearer)\W{1,32}$/i;

/** In a test, a session's token is part of a recorded answer, and a password that a person typed is made up. */
function isFixture(rule: string, value: string, before: string): boolean {
  if (rule in PROVIDER_KEYS || /private-key|^url-/.test(rule)) return false;
  return SESSION_TOKEN.test(before) || !looksGenerated(value);
}

/** A lock file gives each package's digest after its name, which may end in `Token`. */
const isLockedDigest = (file: string, value: string): boolean =>
  /[.-]lock(?:\.\w+)?$|\.lockfile$/.test(file) && /^(?:[\da-f]{40}|[\da-f]{64})$/.test(value);

/** A URL may list several hosts, each with a login of its own. */
const passwordsIn = (value: string): string[] => value.split(/@[^,]*,[^:]*:/);

const RULES: SecretRule[] = [
  ...Object.entries(PROVIDER_KEYS).map(
    ([name, shape]): SecretRule => ({
      name,
      ...shape,
      certain: (value) => !isPlaceholder(value) && !(name === 'jwt' && isSpentJwt(value)),
    }),
  ),
  ...PRIVATE_KEY_RULES,
  {
    name: 'url-password',
    needs: '://',
    pattern: /:\/\/(?<user>[^\s:/@"'`]{0,128}):(?<value>[^\s/"'`]{1,256})(?=@[\w[$])/g,
    passes: isReference,
    certain: (value, { user }) =>
      passwordsIn(value).some(
        (each) => each.length >= 6 && each !== user && mayBeReal(unescapeUrl(each)) && !/[\\|]/.test(each),
      ),
  },
  {
    name: 'url-token',
    needs: '://',
    // The key in a DSN for error reports is public.
    pattern: /https?:\/\/(?<!dsn\W{1,8}https?:\/\/)(?<value>[\w-]{20,256})(?=(?::x-oauth-basic|:)?@\w)/gi,
    certain: (value) => looksGenerated(value) && !/^[0-9a-f]{32}$/.test(value) && !isPlaceholder(value),
  },
  {
    name: 'authorization-header',
    needs: /authorization|bearer/i,
    pattern:
      /(?:authorization\\?["']?[:=, ]{1,4}\\?["'`]?(?:basic|token|bot)|\bbearer) {1,4}(?<value>[\w.~+/=-]{8,4096})/gi,
    passes: (value) => /^[A-Z]?[a-z]+\.?$/.test(value),
    certain: (value) =>
      value.length >= 24 && looksGenerated(value) && mayBeReal(value) && !hidesMadeUpText(value) && !isSpentJwt(value),
  },
  {
    name: 'assigned-secret',
    needs: NAMES_A_SECRET,
    pattern: new RegExp(
      String.raw`${SECRET_NAME}(?:\\?["'\]]){0,2}[ \t]{0,32}(?<sign>:[ ]?str(?:ing)? ?=|:=|=>|[:=])[ \t]{0,32}${VALUE}`,
      'gi',
    ),
    passes: (value, parts) => isSetting(value) || (!parts.quote && isCallOrProse(value, parts)),
    certain: (value, parts) => isAssignedSecret(value, parts) && !isSpentJwt(value),
  },
  ...CONFIG_RULES,
  {
    name: 'secret-option',
    needs: '--',
    pattern: new RegExp(String.raw`(?<![\w-])--[a-z-]{0,24}${SECRET_NAME} {1,4}(?!-)${VALUE}`, 'gi'),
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

/** Every match of our own rules, the most telling rule first. Spans may overlap. `file` is where the text stands. */
export function findSecretSpans(text: string, file = ''): SecretSpan[] {
  const spans: SecretSpan[] = [];
  const isTest = isTestPath(file) && !isSecretPath(file);
  for (const { name, needs, pattern, passes, certain } of RULES) {
    if (!(typeof needs === 'string' ? text.includes(needs) : needs.test(text))) continue;
    for (const match of text.matchAll(pattern)) {
      const parts = match.groups ?? {};
      const value = parts.value ?? match[0];
      const end = match.index + match[0].length;
      if (passes?.(value, parts)) continue;
      const start = end - value.length;
      const isMadeUp =
        (isTest && isFixture(name, value, text.slice(Math.max(0, start - 60), start))) ||
        (name === 'assigned-secret' && isLockedDigest(file, value));
      spans.push({ rule: name, start, end, certain: !isMadeUp && certain(value, parts) });
    }
  }
  return spans;
}
