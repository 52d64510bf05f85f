import path from 'node:path';
import hljs from 'highlight.js/lib/common';
import { escapeControls } from '../../platform/text/format.ts';
import type { DiffLine, Token } from './report-data.ts';

/** Some grammars take quadratic time in a line's length, and nobody reads a minified line. */
const LINE_CHARACTERS = 500;
const ENTITIES: Record<string, string> = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&#x27;': "'" };
const ALSO: Record<string, string> = { vue: 'xml', svelte: 'xml', bats: 'bash', dockerfile: 'bash', cfg: 'ini' };

function languageOf(file: string): string | undefined {
  const name = (path.extname(file).slice(1) || path.basename(file)).toLowerCase();
  const language = Object.hasOwn(ALSO, name) ? ALSO[name] : name;
  return language && hljs.getLanguage(language) ? language : undefined;
}

/** Highlights the lines as one text, so that a comment or a string can span them. */
function tokenize(lines: string[], language: string | undefined): Token[][] {
  if (!language || lines.length === 0) return lines.map((line) => [line]);
  const markup = hljs.highlight(lines.join('\n'), { language, ignoreIllegals: true }).value;
  const result: Token[][] = [[]];
  const scopes: string[] = [];
  for (const [part, scope] of markup.matchAll(/<span class="(?:hljs-)?([^" ]*)[^"]*">|<\/span>|\n|[^<\n]+/g)) {
    if (scope !== undefined) scopes.push(scope);
    else if (part === '</span>') scopes.pop();
    else if (part === '\n') result.push([]);
    else {
      const text = part.replace(/&[^;]+;/g, (entity) => ENTITIES[entity] ?? entity);
      const innermost = scopes.at(-1);
      result.at(-1)?.push(innermost ? [innermost, text] : text);
    }
  }
  return result;
}

function readable(line: string): string {
  const text = line.slice(1).replace(/\r$/, '');
  return escapeControls(text.length > LINE_CHARACTERS ? `${text.slice(0, LINE_CHARACTERS)}…` : text, '\t');
}

function highlightHunk(lines: string[], language: string | undefined): DiffLine[] {
  const side = (sign: string): Token[][] =>
    tokenize(lines.filter((line) => line[0] === ' ' || line[0] === sign).map(readable), language);
  const old = lines.some((line) => line[0] === '-') ? side('-') : [];
  const current = side('+');
  return lines.map((line): DiffLine => {
    const sign = line.charAt(0);
    if (sign === '-') return [sign, ...(old.shift() ?? [])];
    if (sign === ' ') old.shift();
    return sign === ' ' || sign === '+' ? [sign, ...(current.shift() ?? [])] : [sign, readable(line)];
  });
}

/** The lines of a unified diff as tokens. The old and the new side of a hunk are each read as code of their own. */
export function highlightDiff(file: string, lines: string[]): DiffLine[] {
  const language = languageOf(file);
  const hunks: string[][] = [];
  for (const line of lines) {
    if (line.startsWith('@')) hunks.push([]);
    hunks.at(-1)?.push(line);
  }
  const highlighted = hunks.flatMap((hunk) => highlightHunk(hunk, language));
  // Where only some lines end in CR, it is a part of the change.
  if (lines.some((line) => /^[-+]/.test(line) && !line.endsWith('\r'))) {
    for (const [index, line] of lines.entries()) if (line.endsWith('\r')) highlighted[index]?.push(['line-end', '\\r']);
  }
  return highlighted;
}
