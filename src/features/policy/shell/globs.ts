import { type ExtendedGlobPart, type ParsedScript, parse } from 'unbash';
import { ANY_DEPTH, asPattern, FEW, MOST, UNKNOWN, type Word } from './word.ts';

const STAR = asPattern('*');
/** zsh's qualifiers that leave out little: any type of file, dot files too, no error for no match, and sorting. */
const WIDE_QUALIFIERS = /^(#q)?([DN./@^,-]|[oO][a-zL])+$/;
const BY_AGE_OR_SIZE = /[macL][MwhmsdkKgG]?[+-]?\d+/g;
const QUALIFIED = /(?<=[*?\]][^\s()'"|;&]{0,200})\([\w.,/@^#+[\]-]+\)(?=[\s;&|]|$)/g;

/** Bash's `!(a|b)`, and what its parser makes of zsh's `*(DN)`. */
export function extendedGlob({ operator, pattern }: ExtendedGlobPart): Word {
  if (operator === '!') return STAR + MOST;
  if (operator !== '*') return pattern.includes('|') ? UNKNOWN : STAR + FEW;
  const rest = pattern.replace(BY_AGE_OR_SIZE, '');
  if (rest !== '' && !WIDE_QUALIFIERS.test(rest)) return STAR + FEW;
  return rest === pattern ? STAR : STAR + MOST;
}

/** `**` goes through every folder in zsh, and in bash with `globstar`. */
export const withAnyDepth = (word: Word): Word => word.replace(/(?<=^|\/)\ue004{2,3}(?=\/)/g, ANY_DEPTH);

/** Parses bash. To bash, zsh's `*.o(N)` is a syntax error, so such text is read again without the qualifiers. */
export function parseShell(text: string): ParsedScript {
  const script = parse(text);
  if (!script.errors?.length) return script;
  const plain = text.replace(QUALIFIED, (qualifiers) => ' '.repeat(qualifiers.length));
  // A qualifier can run code, so the error stays.
  return plain === text ? script : { ...parse(plain), errors: script.errors };
}
