import type { Case, CaseItem, SyntaxNode } from 'unbash';
import { type Expansion, expandValue } from './expand-word.ts';
import { asText, fitsWildcards, isKnown, type Word } from './word.ts';

// A script often holds several jobs, and its arguments choose one. Only that one is judged.

function compare([left = '', operator = '', right, ...more]: Word[]): boolean | undefined {
  if (more.length > 0 || ![left, operator, right ?? ''].every(isKnown)) return undefined;
  if (right === undefined) return /^-[zn]$/.test(left) ? (operator === '') === (left === '-z') : undefined;
  if (/[*?[]/.test(asText(right))) return undefined;
  if (/^(==?|-eq)$/.test(operator)) return left === right;
  return /^(!=|-ne)$/.test(operator) ? left !== right : undefined;
}

/** Whether a comparison of two known texts holds. Undefined for any other command. */
export function outcomeOf(node: SyntaxNode | undefined, how: Expansion): boolean | undefined {
  if (node?.type === 'CompoundList' && node.commands.length === 1) return outcomeOf(node.commands[0]?.command, how);
  if (node?.type === 'TestCommand' && node.expression.type === 'TestBinary') {
    const { left, operator, right } = node.expression;
    return compare([expandValue(left, how), operator, expandValue(right, how)]);
  }
  if (node?.type !== 'Command' || !/^(\[|test)$/.test(node.name?.text ?? '')) return undefined;
  return compare(
    node.args.flatMap((word) => (word.type !== 'Word' || word.text === ']' ? [] : expandValue(word, how))),
  );
}

/** The branch of a `case` that runs, or none. Undefined if that is not certain. */
export function chosenItems({ word, items }: Case, how: Expansion): CaseItem[] | undefined {
  const subject = expandValue(word, how);
  const patternsOf = (item: CaseItem): string[] => item.pattern.map((pattern) => asText(expandValue(pattern, how)));
  const isPlain = (item: CaseItem): boolean =>
    (item.terminator ?? ';;') === ';;' &&
    patternsOf(item).every((pattern) => isKnown(pattern) && !/[?[]/.test(pattern));
  if (!isKnown(subject) || !items.every(isPlain)) return undefined;
  return items.filter((item) => patternsOf(item).some((pattern) => fitsWildcards(pattern, subject))).slice(0, 1);
}
