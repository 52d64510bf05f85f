import { isKnown, type Word } from './shell/word.ts';

/** A name such as `shop_test`, `test_shop` or `shop-e2e-2`, which by custom a test run makes afresh. */
export function isThrowawayName(name: Word): boolean {
  const parts = name.toLowerCase().split(/[^a-z]+/);
  const has = (words: RegExp): boolean => parts.some((part) => words.test(part));
  const isMarked =
    has(/^(test|tests|testing|testdb|ci|tmp|temp|scratch|throwaway|shadow)$/) || /(^|[^a-z])e2e([^a-z]|$)/i.test(name);
  return isMarked && !has(/^(prod|production|live|backup)$/) && isKnown(name.charAt(0));
}
