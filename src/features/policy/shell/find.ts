import { Options } from './options.ts';
import { ANY_DEPTH, asPattern, FEW, MOST, type Word } from './word.ts';

export interface FindCommand {
  /** Patterns for what it would find. They are marked as filtered where its tests are more than names. */
  found: Word[];
  deletes: boolean;
  /** What `-exec` would run, with `{}` still in it. */
  commands: Word[][];
}

/** Ends the pattern of a `find` that finds every file. */
export const EVERY_FILE = `/${ANY_DEPTH}/${asPattern('*')}`;

const NO_TEST = /^(-(depth|d|xdev|mount|print0?|ls|delete|prune|o|or|a|and|follow|daystart)|[()])$/;
/** Tests that an ordinary file is likely to pass. */
const WIDE_TEST = /^-([acmB](time|min)|newer\w*|size|user|group|perm|maxdepth)$/;

/** GNU's and BSD's options come before the folders. BSD's `-f` names one. */
function withoutLeadingOptions(args: Word[]): Word[] {
  let at = 0;
  while (/^-([HLPEXdsxf]+|O\d|D|-)$/.test(args[at] ?? '')) at += args[at] === '-D' ? 2 : 1;
  return args.slice(at);
}

export function readFind(args: Word[]): FindCommand {
  const words = withoutLeadingOptions(args);
  const first = words.findIndex((word) => /^[-(!]/.test(word));
  const roots = first < 0 ? words : words.slice(0, first);
  const names: Word[] = [];
  const commands: Word[][] = [];
  const filters = new Set<string>(words.includes('-prune') && words.includes('-o') ? [FEW] : []);
  let depth = `${ANY_DEPTH}/`;
  let type = 'f';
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
    else if (/^-(max)?depth$/.test(word) && words[at + 1] === '1') {
      depth = '';
      at++;
    } else if (word === '!' || word === '-not' || WIDE_TEST.test(word)) {
      filters.add(MOST);
      at += WIDE_TEST.test(word) || words[at + 1] === '-empty' ? 1 : 2;
    } else if (!NO_TEST.test(word)) filters.add(FEW);
  }
  if (names.length === 0 && type !== 'f') filters.add(FEW);
  const below = (names.length > 0 ? names : [asPattern('*')]).map((name) => depth + name + [...filters].join(''));
  const starts = roots.length > 0 ? roots : ['.'];
  const found = starts.flatMap((root) => below.map((name) => `${root}/${name}`));
  return { found, deletes: words.includes('-delete'), commands };
}

/** The same for `fd`, whose pattern is taken as a filter. */
export function readFd(args: Word[]): FindCommand {
  const end = args.findIndex((word) => /^(-[xX]|--exec(-batch)?)$/.test(word));
  const options = new Options(
    end < 0 ? args : args.slice(0, end),
    '-e --extension -t --type -d --max-depth -E --exclude',
  );
  const [pattern = '.', ...roots] = options.operands;
  const extension = options.value('-e --extension');
  const findsAll = /^(\.|\.\*)?$/.test(pattern) && /^f/.test(options.value('-t --type') ?? 'f');
  const below = `${EVERY_FILE}${extension ? `.${extension}` : ''}${findsAll ? MOST : FEW}`;
  const command = end < 0 ? [] : args.slice(end + 1);
  return {
    found: (roots.length > 0 ? roots : ['.']).map((root) => root + below),
    deletes: false,
    commands: end < 0 ? [] : [command.some((word) => word.includes('{}')) ? command : [...command, '{}']],
  };
}
