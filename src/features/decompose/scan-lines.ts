/** What one side of a hunk says, as far as patterns that fit most languages can tell. */
export interface LineScan {
  /** The names that it defines, each with its line. */
  defines: Map<string, string>;
  /** The names that it imports, which count in its own file alone. */
  imports: Set<string>;
  /** The last part of each module's name that it imports from. */
  modules: Set<string>;
  /** The variables that it declares inside a function. */
  locals: Set<string>;
  uses: Set<string>;
  /** How many more brackets it opens than it closes. */
  depth: number;
  /** Whether it holds nothing but imports, or nothing but imports and types. */
  only?: 'imports' | 'types';
}

const NAME = /[A-Za-z_$][\w$]*/g;
const MODIFIERS = String.raw`(?:(?:export|default|declare|pub(?:\(\w+\))?|public|private|protected|static|abstract|async|final) )*`;
const DEFINITIONS = [
  String.raw`^\s*${MODIFIERS}(?:function\*?|def|fn|fun|func(?: \([^)]*\))?|class|interface|type|enum|struct|trait|#define) ([\w$]+)`,
  String.raw`^${MODIFIERS}(?:const|let|var|val) ([\w$]+)`,
  String.raw`^(?:(?:module\.)?exports\.)?([\w$]+)(?:: [^=]+)? ?= `,
  String.raw`^\s*${MODIFIERS}(?:[\w<>*[\]]+ \*?)?(?!(?:if|for|while|switch|catch|function|constructor)\b)([\w$]+)\([^()]*\)(?:: [^{]+)? ?\{\s*$`,
].map((source) => new RegExp(source));
const LOCAL = /^\s+(?:(?:const|let|var|val) (?:mut )?([\w$]+)|([\w$]+) :?= )/;
const IMPORT = /^\s*(?:import\b|from \S+ import\b|use \w|#include\b)|\brequire\(|\bfrom ['"]/;
const TYPE = new RegExp(String.raw`^${MODIFIERS}(?:interface|type|enum|struct|trait|typedef)\b`);
const COMMENT = /^\s*(?:\/\/|\/?\*|#(?!define|include))/;
const STRING = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/g;
const IMPORT_WORDS = new Set(['import', 'export', 'from', 'as', 'type', 'use', 'const', 'let', 'var', 'require']);
/** Longer lines are generated, and say nothing about what a person meant. */
const MAX_LINE = 400;

const count = (text: string, pattern: RegExp): number => text.match(pattern)?.length ?? 0;

function noteImport(scan: LineScan, line: string, names: string[]): void {
  for (const name of names) if (!IMPORT_WORDS.has(name)) scan.imports.add(name);
  const quoted = /['"<]([^'">]+)['">]/.exec(line)?.[1];
  const last = quoted?.replace(/\/index(\.\w+)?$/, '').replace(/.*\/|(?<=\w)\.[^/]*$/g, '');
  for (const name of last === undefined ? names : [last]) scan.modules.add(name);
}

export function scanLines(lines: string[], heading: string): LineScan {
  const scan: LineScan = {
    defines: new Map(),
    imports: new Set(),
    modules: new Set(),
    locals: new Set(),
    uses: new Set(),
    depth: 0,
  };
  const seen = new Set<'imports' | 'types' | 'code'>();
  let inType = TYPE.test(heading);
  for (const line of lines) {
    if (line.length > MAX_LINE || COMMENT.test(line) || !line.trim()) continue;
    const code = line.replace(STRING, '""').replace(/\s\/\/.*/, '');
    const names = code.match(NAME) ?? [];
    for (const name of names) scan.uses.add(name);
    scan.depth += count(code, /[([{]/g) - count(code, /[)\]}]/g);
    if (IMPORT.test(line)) {
      noteImport(scan, line, names);
      seen.add('imports');
      continue;
    }
    if (/^[\w$]/.test(line)) inType = TYPE.test(line);
    seen.add(inType ? 'types' : 'code');
    const defined = DEFINITIONS.map((pattern) => pattern.exec(code)?.[1]).find(Boolean);
    if (defined) scan.defines.set(defined, code.trim());
    const local = LOCAL.exec(code)?.slice(1).find(Boolean);
    if (local) scan.locals.add(local);
  }
  const only = seen.has('code') || seen.size === 0 ? undefined : seen.has('types') ? 'types' : 'imports';
  return { ...scan, only };
}

/** The one name that became another, if nothing else in the lines changed. */
export function renamedIn(removed: string[], added: string[]): [from: string, to: string] | undefined {
  const [before, after] = [removed.join(''), added.join('')];
  if (before.replace(NAME, '_') !== after.replace(NAME, '_')) return undefined;
  const now = after.match(NAME) ?? [];
  const pairs = (before.match(NAME) ?? []).map((name, index): [string, string] => [name, now[index] ?? '']);
  const [first, ...others] = pairs.filter(([from, to]) => from !== to);
  return others.every((pair) => pair.join() === first?.join()) ? first : undefined;
}
