import { nameOf, type RawPath } from './raw-path.ts';

interface IgnoreRule {
  pattern: RegExp;
  negated: boolean;
  foldersOnly: boolean;
  /** Matched against the whole path. Otherwise against the last name, at any depth. */
  anchored: boolean;
  /** What all that it matches must contain, and must end in. Either may be empty. */
  needle: string;
  last: string;
}

const CLASSES: Record<string, string> = {
  alnum: 'a-zA-Z0-9',
  alpha: 'a-zA-Z',
  blank: ' \\t',
  cntrl: '\\x00-\\x1f\\x7f',
  digit: '0-9',
  graph: '!-~',
  lower: 'a-z',
  print: ' -~',
  punct: '!-/:-@\\[-`{-~',
  space: ' \\t\\n\\r',
  upper: 'A-Z',
  xdigit: '0-9a-fA-F',
};
const CAPITALS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';
const LONGEST_PATH = 4096;
const NEVER = '(?!)';
const TOKEN = /\\[\s\S]|\*+|\[[!^]?(?:\[:\w*:\]|\\[\s\S]|[^\\])(?:\[:\w*:\]|\\[\s\S]|[^\]\\])*\]|[\s\S]/g;
const MEMBER = /\[:(\w*):\]|\\?([\s\S])(?:-\\?([\s\S]))?/g;

const literal = (byte: string): string =>
  /\w/.test(byte) ? byte : `\\u${byte.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Git folds the case of ASCII letters only. Other bytes are parts of characters. */
const lowerCase = (text: RawPath): RawPath => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

function bracket(token: string, ignoreCase: boolean): string {
  if (/^\[[!^]\]$/.test(token)) return NEVER;
  const negated = /^\[[!^]/.test(token);
  let members = '';
  for (const [, name, from = '', to] of token.slice(negated ? 2 : 1, -1).matchAll(MEMBER)) {
    if (name !== undefined && !Object.hasOwn(CLASSES, name)) return NEVER;
    const span =
      name !== undefined ? CLASSES[name] : to !== undefined && from <= to && `${literal(from)}-${literal(to)}`;
    members += span || literal(from);
    // A capital in a range or a class also matches its small letter. One that stands alone matches nothing.
    if (span && ignoreCase) members += lowerCase(CAPITALS.replace(new RegExp(`[^${span}]`, 'g'), ''));
  }
  return `(?!/)[${negated ? '^' : ''}${members}]`;
}

/** Between two stars of one name, the first place that fits will do. Trying them all takes exponential time. */
const withoutBacktracking = (source: string): string =>
  source
    .replace(/(\(\?:\[\^\/\]\+\/\)\*)\1+/g, '$1')
    .replace(/\[\^\/\]\*((?:\w|\\(?!u002f))+)(?=\[\^\/\]\*)/g, '(?:(?!$1)[^/])*$1');

/**
 * The source of a regular expression for a glob in git's dialect, where `*` stops at `/` and `**` does not. With
 * `ignoreCase`, it is for text in lower case.
 */
export function globSource(glob: RawPath, ignoreCase = false): string {
  const tokens = glob.match(TOKEN) ?? [];
  let source = '';
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at] ?? '';
    const startsName = (tokens[at - 1] ?? '/').endsWith('/');
    const wholeName = startsName && (tokens[at + 1] ?? '/') === '/';
    if (token.startsWith('**') && wholeName) source += tokens[++at] ? '(?:[^/]+/)*' : '[^]*';
    else if (token.startsWith('**') && startsName && tokens[at + 1] === '\\/') source += '[^]*';
    else if (token.startsWith('*')) source += '[^/]*';
    else if (token === '?') source += '[^/]';
    else if (token === '[' || token === '\\') return NEVER;
    else if (token.startsWith('[')) source += bracket(token, ignoreCase);
    else source += literal(ignoreCase && token.length === 1 ? lowerCase(token) : token.slice(-1));
  }
  return withoutBacktracking(source);
}

/** The runs of a glob that stand for themselves. A slash is left out, since `**` can swallow one. */
function literalRuns(glob: RawPath, ignoreCase: boolean): string[] {
  const runs = [''];
  for (const token of glob.match(TOKEN) ?? []) {
    if (/^[*?[/\\]/.test(token)) runs.push('');
    else runs[runs.length - 1] += ignoreCase ? lowerCase(token) : token;
  }
  return runs;
}

/** Spaces at the end of a line count only if a backslash protects the first. */
function withoutTrailingSpaces(line: RawPath): RawPath {
  let end = line.length;
  while (line[end - 1] === ' ') end--;
  let backslashes = 0;
  while (line[end - 1 - backslashes] === '\\') backslashes++;
  return line.slice(0, end + (backslashes % 2));
}

/** False for a bracket that never closes, and for a glob that needs more bytes than any path has. */
function canMatch(glob: RawPath): boolean {
  let needed = 0;
  for (const [token] of glob.matchAll(TOKEN)) {
    if (token === '[' || (!token.startsWith('*') && ++needed > LONGEST_PATH)) return false;
  }
  return true;
}

function parseRule(line: RawPath, ignoreCase: boolean): IgnoreRule | undefined {
  let glob = withoutTrailingSpaces(line);
  if (!glob || glob.startsWith('#')) return undefined;
  const negated = glob.startsWith('!');
  if (negated) glob = glob.slice(1);
  const foldersOnly = glob.endsWith('/');
  if (foldersOnly) glob = glob.slice(0, -1);
  const anchored = glob.includes('/');
  glob = glob.replace(/(?<=^|\/)(?:\*\*\/)+/g, '**/');
  if (!canMatch(glob)) return undefined;
  const runs = literalRuns(glob, ignoreCase);
  return {
    pattern: new RegExp(`^${globSource(glob.replace(/^\//, ''), ignoreCase)}$`),
    negated,
    foldersOnly,
    anchored,
    needle: runs.reduce((longest, run) => (run.length > longest.length ? run : longest)),
    last: runs.at(-1)?.slice(-1) ?? '',
  };
}

/**
 * The rules of one ignore file. They are matched here and not by git, so that a walk needs no process, and so that a
 * snapshot's rules can be asked about files that it never saw. A test holds the answers to git's own.
 */
export class IgnoreRules {
  readonly #lastFirst: IgnoreRule[];
  /** By a path's last character, the rules that could match it. Most files are done with after a few. */
  readonly #byEnding = new Map<string, IgnoreRule[]>();
  readonly #ignoreCase: boolean;

  constructor(text: RawPath, ignoreCase = false) {
    const lines = text.replace(/^\xef\xbb\xbf/, '').split(/\r?\n|\r$/);
    this.#lastFirst = lines.flatMap((line) => parseRule(line, ignoreCase) ?? []).reverse();
    this.#ignoreCase = ignoreCase;
  }

  /** What the last rule that matches this very path says, if any does. The folders above it are the caller's to ask. */
  verdict(path: RawPath, isFolder: boolean): boolean | undefined {
    if (this.#lastFirst.length === 0) return undefined;
    const whole = this.#ignoreCase ? lowerCase(path) : path;
    const name = nameOf(whole);
    const ending = whole.slice(-1);
    const rules = this.#byEnding.get(ending) ?? this.#lastFirst.filter(({ last }) => !last || last === ending);
    this.#byEnding.set(ending, rules);
    for (const { anchored, foldersOnly, needle, pattern, negated } of rules) {
      const text = anchored ? whole : name;
      if ((isFolder || !foldersOnly) && text.includes(needle) && pattern.test(text)) return !negated;
    }
    return undefined;
  }
}
