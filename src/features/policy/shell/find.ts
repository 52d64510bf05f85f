import { ANY_DEPTH, asPattern, UNKNOWN, type Word } from './word.ts';

export interface FindCommand {
  /** Patterns for what it would find. They end in an unknown name where its tests are more than names. */
  found: Word[];
  deletes: boolean;
  /** What `-exec` would run, with `{}` still in it. */
  commands: Word[][];
}

/** Ends the pattern of a `find` that finds every file. */
export const EVERY_FILE = `/${ANY_DEPTH}/${asPattern('*')}`;

const NO_TEST = /^(-(depth|d|xdev|mount|print0?|delete|prune|o|or|a|and)|[()])$/;

export function readFind(args: Word[]): FindCommand {
  const words = args.filter((word) => !/^-[HLP]$/.test(word));
  const first = words.findIndex((word) => /^[-(!]/.test(word));
  const roots = first < 0 ? words : words.slice(0, first);
  const names: Word[] = [];
  const commands: Word[][] = [];
  let depth = `${ANY_DEPTH}/`;
  let type = '';
  let otherTests = words.includes('-prune') && words.includes('-o');
  for (let at = roots.length; at < words.length; at++) {
    const word = words[at] ?? '';
    if (/^-(exec|ok)(dir)?$/.test(word)) {
      const length = words.slice(at).findIndex((end) => end === ';' || end === '+');
      const end = length < 0 ? words.length : at + length;
      commands.push(words.slice(at + 1, end));
      at = end;
    } else if (word === '-name' || word === '-iname') names.push(asPattern(words[++at] ?? ''));
    else if (word === '-type') type = words[++at] ?? '';
    else if (word === '-mindepth') at++;
    else if (word === '-maxdepth' && words[++at] === '1') depth = '';
    else if (!NO_TEST.test(word)) otherTests = true;
  }
  otherTests ||= names.length === 0 && type !== '' && type !== 'f';
  const below = otherTests ? [UNKNOWN] : (names.length > 0 ? names : [asPattern('*')]).map((name) => depth + name);
  const starts = roots.length > 0 ? roots : ['.'];
  const found = starts.flatMap((root) => below.map((name) => `${root}/${name}`));
  return { found, deletes: words.includes('-delete'), commands };
}
