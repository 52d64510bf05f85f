import type { Plugin, RuleOutcome } from '@commitlint/types';
import { subjectOf } from './exempt.ts';
import { capitalised, firstWord, imperativeOf, isVerb, PULL_REQUEST } from './subject.ts';
import { markProse, width } from './wrap.ts';

interface Parsed {
  raw?: string | null;
  header?: string | null;
  subject?: string | null;
}

const outcome = (fault: string | undefined | false): RuleOutcome => (fault ? [false, fault] : [true]);
const linesBelow = ({ raw }: Parsed): string[] => (raw ?? '').split('\n').slice(1);
const headerOf = ({ raw }: Parsed): string => subjectOf(raw ?? '');

const NOT_A_COMMAND = /^(?:a|an|the|this|these|i|we|it|some|more|new|minor|various)$/i;
const LOOKS_LIKE_CODE =
  /(?<![\w./-])(?:[\w.-]*\/[\w./-]*\.\w+|(?:\.{1,2}|~)?\/\w[\w./-]*\w|[\w-]+\.(?:[cm]?[jt]sx?|py|rs|go|rb|sh|md|json|toml|ya?ml|css|html|txt)|\w+\(\)|[a-z]{2,}(?:[A-Z][a-z]+)+|[A-Za-z]+(?:_[A-Za-z\d]+)+)(?![\w/])/g;
const PRODUCT_NAME = /^(?:node|next|nuxt|vue|three|d3|express|react)\.js$/i;

function moodFault(subject: string, nounsPass: boolean): string | undefined {
  const word = firstWord(subject);
  const verb = imperativeOf(word, { nounsPass });
  if (verb) return `subject must be in the imperative mood: "${verb}", not "${word}"`;
  if (!nounsPass && (NOT_A_COMMAND.test(word) || word.endsWith(':')))
    return `subject must start with a verb, not "${word}"`;
  return undefined;
}

function caseFault(subject: string): string | undefined {
  const word = firstWord(subject);
  if (/^[A-Z][a-z]+$/.test(word) && isVerb(word)) return 'subject must start in lower case, unless with a name';
  const shouts =
    /^\p{Lu}/u.test(subject) && !/\p{Ll}/u.test(subject) && (subject.match(/\p{Lu}{2,}/gu) ?? []).some(isVerb);
  return shouts ? 'subject must not be in capitals' : undefined;
}

function bareCode(message: string): string[] {
  const lines = message.split('\n');
  const prose = markProse(lines);
  const text = lines.filter((_, index) => prose[index]).join('\n');
  const found = text.replace(/`[^`]*`|\S{200,}/g, ' ').match(LOOKS_LIKE_CODE) ?? [];
  return [...new Set(found)].filter((word) => !PRODUCT_NAME.test(word));
}

/** The rules that commitlint lacks. `subject-…` read a Conventional Commit's subject, and `header-…` the first line. */
export const plugin: Plugin = {
  rules: {
    'subject-imperative': ({ subject }: Parsed) => outcome(moodFault(subject ?? '', true)),
    'subject-lower-case-verb': ({ subject }: Parsed) => outcome(caseFault(subject ?? '')),
    'header-imperative': (parsed: Parsed) => outcome(moodFault(headerOf(parsed), false)),
    'header-capitalised': (parsed: Parsed) =>
      outcome(capitalised(headerOf(parsed)) !== headerOf(parsed) && 'subject must start with a capital letter'),
    'header-no-period': (parsed: Parsed) =>
      outcome(headerOf(parsed).replace(PULL_REQUEST, '').endsWith('.') && 'subject must not end with a period'),
    'header-max-before-reference': (parsed: Parsed, _when: unknown, limit: unknown) => {
      const length = width(headerOf(parsed).replace(PULL_REQUEST, ''));
      return outcome(length > Number(limit) && `subject must have at most ${limit} characters, and has ${length}`);
    },
    'header-then-blank': (parsed: Parsed) =>
      outcome(Boolean(linesBelow(parsed)[0]?.trim()) && 'a blank line must follow the subject'),
    'body-explains': (parsed: Parsed) =>
      outcome(!linesBelow(parsed).some((line) => line.trim()) && 'a body should say what changed and why'),
    'body-wrapped': (parsed: Parsed, _when: unknown, limit: unknown) => {
      const lines = linesBelow(parsed);
      const prose = markProse(lines);
      const index = lines.findIndex((line, at) => prose[at] && width(line) > Number(limit));
      return outcome(index >= 0 && `body must be wrapped at ${limit} characters, and line ${index + 2} is longer`);
    },
    'code-in-backticks': ({ raw }: Parsed) => {
      const found = bareCode(raw ?? '');
      return outcome(found.length > 0 && `paths and symbols should be in backticks: ${found.slice(0, 5).join(', ')}`);
    },
  },
};
