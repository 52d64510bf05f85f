const SLOT = /\$\{|\{\{|#\{|^(?:process\.env|os\.environ|env[.:(])|^<.*>$/;
/** A generated key can hold these too. */
const LIKE_A_SLOT = /^(?:\$[A-Za-z_]|[<[({@#]|%[sv(]|%\w+%$)|\$\(/;
const FILLER = /x{6}|X{6}|0{12}|\*{3}|\.{3}|…|•/;
const STAND_IN =
  /example|placeholder|change[-_]?(?:me|this)|replace[-_]?(?:me|with)|redacted|dummy|sample|your[-_]|[-_]here$|(?:^|[-_])(?:fake|mock|todo)(?:[-_]|$)/i;
const STOCK_PASSWORD =
  /^(?:my|the|some|your|db|test|super|top)?[-_ ]?(?:pass(?:w(?:or)?d|phrase)?|p[a@]ssw[o0]rd|pwd?|secret|s3cr3t|token|key|api[-_]?key|admin|root|guest|test(?:ing)?|postgres|mysql|user(?:name)?|foobar|x-oauth-basic)[-_]?\d{0,4}!?$/i;
const COUNTED = /01234567|12345678|abcdefg|abcdef[01]|deadbeef/i;
/** These count only as words of their own, since random text can hold them. */
const FOR_A_TEST = /(?:^|[^a-z\d])(?:test|testing|fake|mock|demo|foo|wrong|bad|invalid)(?:[^a-z]|$)/i;
/** People put these in real passwords too, but then with a capital and a digit. */
const LAZY = /password|passwd|secret|hunter2|abc123|123abc|qwerty|(?:^|[^a-z\d])(?:dev|token)(?:[^a-z]|$)/i;
const MIXED = /^(?=.*[a-z])(?=.*[A-Z])(?=.*\d)/;
const LONG_PART = /[A-Za-z\d]{16,}/g;

/** A value that names a secret kept elsewhere: a variable, or a slot in a template. */
export function isReference(value: string): boolean {
  return (
    SLOT.test(value) || (LIKE_A_SLOT.test(value) && (/\s/.test(value) || !/\d/.test(value) || !looksGenerated(value)))
  );
}

/** A value that stands where a secret would, as in documentation. */
export function isPlaceholder(value: string): boolean {
  return isReference(value) || FILLER.test(value) || STAND_IN.test(value) || STOCK_PASSWORD.test(value);
}

/** A stock password that someone dressed up to get it accepted, such as `Admin123!`, and so may really use. */
export const isWeakPassword = (value: string): boolean => STOCK_PASSWORD.test(value) && MIXED.test(value);

/** A value that someone typed for a test or a demonstration, such as `test-token-1` or `0123456789abcdef`. */
export function isMadeUp(value: string): boolean {
  if (COUNTED.test(value)) return true;
  const isTyped = FOR_A_TEST.test(value) || (LAZY.test(value) && !MIXED.test(value));
  return isTyped && !looksJumbled(value) && !value.match(LONG_PART)?.some(looksGenerated);
}

/** A framework's key, drawn from the whole keyboard. */
export function looksJumbled(value: string): boolean {
  const marks = new Set(value.match(/[!@#$%^&*(=+~|`?]/g));
  return (
    value.length >= 24 &&
    marks.size >= 4 &&
    new Set(value).size >= 20 &&
    value.split(' ').length <= 1 + value.length / 12
  );
}

/** Generated text changes between digits, capitals and small letters every character or two; names do so once a word. */
export function looksGenerated(value: string): boolean {
  const runs = value.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g) ?? [];
  const length = runs.join('').length;
  if (length < 16 || new Set(value).size < 8) return false;
  // With letters of one case only, runs are longer by chance.
  const isPlain = /^(?:[a-z\d]{16,}|[A-Z\d]{16,})$/.test(value) && runs.length >= 4;
  return length / runs.length < 3.4 || isPlain || looksJumbled(value);
}

/** What a person would choose when asked for a strong password. */
export function looksLikePassword(value: string): boolean {
  const kinds = [/[a-z]/, /[A-Z]/, /[^\w.\-/:]/].filter((kind) => kind.test(value)).length;
  return /\d/.test(value) && (kinds >= 2 ? value.length >= 8 : kinds === 1 && /^[a-z\d]{12,}$/i.test(value));
}
