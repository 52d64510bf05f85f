import path from 'node:path';
import { forEachChild, type ParameterExpansionPart, parse, type SyntaxNode, type WordPart } from 'unbash';
import { extendedGlob, withAnyDepth } from './globs.ts';
import type { Scope } from './scope.ts';
import { asPattern, BREAK, fitsWildcards, isKnown, isPattern, UNKNOWN, UNSET, type Word } from './word.ts';

type Written = { text: string; value?: string; parts?: readonly WordPart[] | undefined };

export interface Expansion {
  scope: Scope;
  /** Follows the commands in a substitution, and returns what they would print. */
  substitute(node: SyntaxNode): Word;
}

const MOST_ALTERNATIVES = 256;
/** Each alternative is parsed anew, so a word of more parts than this is taken as unknown. */
const MOST_PARTS = 64;

const LONGEST_EDITED = 1024;
const PLAIN_TEXT = /^[\w .-]*$/;
const SIMPLE_PATTERN = /^[\w .*/-]+$/;

function parameter(part: ParameterExpansionPart, how: Expansion): Word {
  const { operation, prefix, index } = part;
  const value = how.scope.get(part.parameter);
  if (!prefix && !operation && (!index || index.text === '@' || (index.text === '0' && !value.includes(BREAK))))
    return value;
  if (!prefix && !index && operation?.type === 'Default' && !operation.operator.endsWith('+')) {
    const fallback = expandValue(operation.operand, how);
    if (value !== UNSET && value !== '') return value;
    return operation.operator.endsWith('?') ? UNKNOWN : fallback;
  }
  forEachChild(part, how.substitute);
  if (prefix || index || !isKnown(value) || value.includes(BREAK)) return UNKNOWN;
  if (operation?.type === 'Remove' && operation.operator.startsWith('%') && operation.operand.text === '/')
    return value.replace(/\/$/, '');
  if (isPattern(value) || value.length > LONGEST_EDITED) return UNKNOWN;
  if (operation?.type === 'Remove' && SIMPLE_PATTERN.test(operation.operand.text))
    return trimmed(value, operation.operator, operation.operand.text);
  if (operation?.type !== 'Replace' || !/^\/\/?$/.test(operation.operator)) return UNKNOWN;
  const [old, fresh] = [operation.pattern.text, operation.replacement.text];
  if (!old || !PLAIN_TEXT.test(old + fresh)) return UNKNOWN;
  return operation.operator === '/' ? value.replace(old, fresh) : value.replaceAll(old, fresh);
}

/** `${value%pattern}` and its kind: `#` takes from the start, and a doubled sign takes the longest that fits. */
function trimmed(value: string, operator: string, pattern: string): string {
  for (let step = 0; step <= value.length; step++) {
    const length = operator.length === 1 ? step : value.length - step;
    const cut = operator.startsWith('#') ? length : value.length - length;
    const [head, tail] = [value.slice(0, cut), value.slice(cut)];
    const [taken, rest] = operator.startsWith('#') ? [head, tail] : [tail, head];
    if (fitsWildcards(pattern, taken)) return rest;
  }
  return value;
}

function expandPart(part: WordPart, quoted: boolean, how: Expansion): Word {
  const split = (value: Word): Word => (quoted ? value : asPattern(value).replace(/\s+/g, BREAK));
  switch (part.type) {
    case 'Literal':
    case 'SingleQuoted':
    case 'AnsiCQuoted':
      return part.value;
    case 'Glob':
      forEachChild(part, how.substitute);
      return quoted ? part.value : asPattern(part.value);
    case 'ExtendedGlob':
      forEachChild(part, how.substitute);
      return extendedGlob(part);
    case 'DoubleQuoted':
    case 'LocaleString':
      return part.parts.map((inner) => expandPart(inner, true, how)).join('');
    case 'SimpleExpansion':
      return split(how.scope.get(part.text.slice(1)));
    case 'ParameterExpansion':
      return split(parameter(part, how));
    case 'CommandExpansion':
      return split(part.script ? how.substitute(part.script) : UNKNOWN);
    default:
      forEachChild(part, how.substitute);
      return UNKNOWN;
  }
}

function withTilde(value: Word, written: string, scope: Scope): Word {
  const user = /^~([\w.+-]*)(?=\/|$)/.exec(written)?.[1];
  if (user === undefined) return value;
  const home = scope.get('HOME');
  const isOwn = user === '' || user === path.basename(home);
  return (isOwn ? home : user === '+' ? scope.cwd : UNKNOWN) + value.slice(user.length + 1);
}

function expand(word: Written, quoted: boolean, how: Expansion): Word {
  const value = word.parts?.map((part) => expandPart(part, quoted, how)).join('') ?? word.value ?? word.text;
  return withTilde(value, word.text, how.scope);
}

/** The value of an assignment or a here-document, which is neither split nor matched against files. */
export const expandValue = (word: Written, how: Expansion): Word => expand(word, true, how);

function choicesIn(braces: string): string[] | undefined {
  if (/^\{[^{}'"\\`]*,[^{}'"\\`]*\}$/.test(braces)) return braces.slice(1, -1).split(',');
  const [, first = '', last = ''] = /^\{(\d+)\.\.(\d+)\}$/.exec(braces) ?? [];
  const length = Number(last) - Number(first) + 1;
  if (!first || length < 1 || length > MOST_ALTERNATIVES) return undefined;
  return Array.from({ length }, (_, at) => String(Number(first) + at).padStart(first.length, '0'));
}

/** The texts that the first `{a,b}` in a word stands for. */
function alternatives({ parts = [] }: Written): string[] | undefined {
  if (parts.length > MOST_PARTS) return undefined;
  const all = parts.map(({ type, text }) => (type === 'BraceExpansion' ? choicesIn(text) : undefined));
  const at = all.findIndex(Boolean);
  const texts = parts.map(({ text }) => text);
  return all[at]?.map((choice) => [...texts.slice(0, at), choice, ...texts.slice(at + 1)].join(''));
}

function reread(text: string): Written {
  const command = parse(`: ${text}`).commands[0]?.command;
  const word = command?.type === 'Command' ? command.args[0] : undefined;
  return word?.type === 'Word' ? word : { text: '' };
}

/** The arguments that one written word becomes. */
export function expandWord(word: Written, how: Expansion): Word[] {
  const words: Word[] = [];
  const waiting = [word];
  for (let next = waiting.shift(), count = 0; next; next = waiting.shift(), count++) {
    const choices = count + waiting.length < MOST_ALTERNATIVES ? alternatives(next) : undefined;
    if (choices) waiting.unshift(...choices.map(reread));
    else {
      const keepsEmpty = /["']/.test(next.text);
      for (const piece of expand(next, false, how).split(BREAK))
        if (piece || keepsEmpty) words.push(withAnyDepth(piece));
    }
  }
  return words;
}
