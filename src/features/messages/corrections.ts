import { stripVTControlCharacters } from 'node:util';
import { BODY_COLUMNS, capitalised, firstWord, imperativeOf, isVerb, PULL_REQUEST, TYPES } from './subject.ts';
import { wrapBody } from './wrap.ts';

const TYPE_OF_WORD = new Map(
  Object.entries({
    feat: 'feature features add allow create enable implement introduce support',
    fix: 'bug bugfix hotfix fixed fixes avoid correct handle prevent repair resolve',
    docs: 'doc document describe explain clarify',
    refactor: 'extract move rename restructure simplify split',
    perf: 'performance optimize speed',
    test: 'tests testing cover',
    build: 'deps bump upgrade',
  }).flatMap(([type, words]) => words.split(' ').map((word) => [word, type] as const)),
);

const typeOf = (word: string): string | undefined =>
  TYPES.find((type) => type === word.toLowerCase()) ?? TYPE_OF_WORD.get(word.toLowerCase());

function withPlainVerb(subject: string, nounsPass: boolean): string {
  const word = firstWord(subject);
  const verb = imperativeOf(word, { nounsPass }) ?? (isVerb(word) ? word.toLowerCase() : word);
  return verb + subject.slice(word.length);
}

function withoutPeriod(subject: string): string {
  const reference = PULL_REQUEST.exec(subject)?.[0] ?? '';
  return subject.slice(0, subject.length - reference.length).replace(/(?<![.\s])[.\s]+$/, '') + reference;
}

function headersFor(header: string): string[] {
  const [, label = '', scope = '', rest = ''] = /^([A-Za-z]+) ?((?:\([^)]*\))?!?) ?: *(.*)$/.exec(header) ?? [];
  const labelled = typeOf(label);
  const subject = withoutPeriod(labelled ? rest : header);
  const plain = withPlainVerb(subject, labelled !== undefined);
  const guessed = typeOf(firstWord(plain)) ?? 'chore';
  const conventional = labelled ? `${labelled}${scope}: ${plain}` : `${guessed}: ${plain.replace(/^fix /, '')}`;
  // Under a label that is no type, which type was meant is anyone's guess.
  if (label && !labelled) return [];
  const command = withPlainVerb(subject, false);
  const needsVerb = labelled === 'fix' && !isVerb(firstWord(command));
  return [conventional, capitalised(needsVerb ? `fix ${command}` : command)];
}

/** What a refused message may have meant, nearest first. The caller keeps the first that its rules accept. */
export function corrections(message: string): string[] {
  // Pasted text brings colour codes and no-break spaces, which nobody can see.
  const plain = stripVTControlCharacters(message).replace(/[\u00a0\u202f]/g, ' ');
  const [header = '', ...lines] = plain.trim().split('\n');
  const body = lines.join('\n').replace(/^\n+/, '');
  const join = (...parts: string[]): string => parts.filter(Boolean).join('\n\n');
  return headersFor(header.trim()).flatMap((line) => {
    const wrapped = wrapBody(body, BODY_COLUMNS);
    const [what = '', ...why] = line.split(' — ');
    const moved =
      why.length > 0 ? [join(what, wrapBody(`${capitalised(why.join(' — '))}.`, BODY_COLUMNS), wrapped)] : [];
    return [join(line, body), join(line, wrapped), ...moved];
  });
}
