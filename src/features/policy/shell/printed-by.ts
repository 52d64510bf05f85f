import path from 'node:path';
import type { Call } from './call.ts';
import { readFd, readFind } from './find.ts';
import { byName, Options } from './options.ts';
import { listedBy, pathsOf, statOf } from './paths-of.ts';
import { readNamed } from './read-named.ts';
import { ANY_DEPTH, asPattern, FEW, isKnown, isPattern, MOST, UNKNOWN, unfiltered, type Word } from './word.ts';

const marked = (lines: Word, mark: string): Word => lines.replace(/(?<=.)$/gm, mark);

/** What a program reads: the files that it is given, or else its standard input. */
function textFor(call: Call, files: Word[]): Word {
  if (files.length === 0) return call.input ?? UNKNOWN;
  return files.map((file) => (file === '-' ? call.input : readNamed(file, call)) ?? UNKNOWN).join('');
}

/** Plain text, with anchors and dots at most: it means the same to every kind of grep, and cannot be slow. */
const PLAIN_SEARCH = /^\^?([\w #/.-]|\\\.)+\$?$/;

/** The lines of a listing, with its wildcards matched. Undefined if that would take a walk through folders. */
function linesOf(input: Word, cwd: Word): Word[] | undefined {
  if (!isKnown(input + cwd) || input.includes(ANY_DEPTH) || unfiltered(input) !== input) return undefined;
  return input.split('\n').flatMap((line) => (isPattern(line) ? listedBy(line, cwd) : line));
}

function grep(call: Call): Word {
  const { args, cwd, remote } = call;
  const options = new Options(args, '-e --regexp -m -A -B -C --include --exclude --exclude-dir -g --glob -t');
  const files = options.operands.slice(options.has('-e --regexp') ? 0 : 1);
  if (options.has('-l -L --files-with-matches')) {
    return (files.length > 0 ? files : ['.']).map((file) => file + FEW).join('\n');
  }
  if (files.length > 1 || options.has('-c -o -q -n')) return UNKNOWN;
  const input = textFor(call, files);
  const [search = ''] = options.operands;
  const inverts = options.has('-v --invert-match');
  const isPlain =
    !remote &&
    PLAIN_SEARCH.test(search) &&
    args.every((word) => options.operands.includes(word) || /^-[viE]+$/.test(word));
  const lines = isPlain ? linesOf(input, cwd) : undefined;
  if (!lines) return files.length > 0 ? UNKNOWN : marked(input, inverts ? MOST : FEW);
  const expression = new RegExp(search, options.has('-i') ? 'i' : '');
  return lines.filter((line) => expression.test(line) !== inverts).join('\n');
}

function ls({ args, cwd }: Call): Word {
  const options = new Options(args);
  const isFolder = (word: Word): boolean =>
    !isPattern(word) && pathsOf(word, cwd).some((at) => statOf(at)?.isDirectory());
  if (options.has('-l')) return UNKNOWN;
  if (options.operands.length === 0) return asPattern('*');
  return options.has('-d') || !options.operands.some(isFolder) ? options.operands.join('\n') : UNKNOWN;
}

const ofPath =
  (change: (file: Word, cwd: Word) => Word) =>
  ({ args, cwd }: Call): Word => {
    const [file = UNKNOWN, ...others] = new Options(args).operands;
    return isKnown(file) && !isPattern(file) && others.length === 0 ? change(file, cwd) : UNKNOWN;
  };

const PRINTS = byName<(call: Call) => Word>({
  cd: () => '',
  pwd: ({ cwd }) => cwd,
  cat: (call) => textFor(call, new Options(call.args).operands),
  echo: ({ args }) => args.filter((word, at) => at > 0 || !/^-[neE]+$/.test(word)).join(' '),
  printf: ({ args: [format = '', ...values] }) => {
    if (/^%s(\\[n0])?$/.test(format)) return values.join('\n');
    return values.length === 0 ? format.replaceAll('\\n', '\n') : UNKNOWN;
  },
  'find gfind': ({ args }) => readFind(args).found.join('\n'),
  'fd fdfind': ({ args }) => readFd(args).found.join('\n'),
  ls,
  'grep egrep fgrep rg': grep,
  'sort uniq tac': (call) => textFor(call, new Options(call.args, '-k -t').operands),
  // With no command, it is the usual way to join the lines of a `.env` file.
  xargs: ({ args, input = UNKNOWN }) => (args.length === 0 ? input.replace(/["']/g, '') : UNKNOWN),
  tee: ({ input = UNKNOWN }) => input,
  tr: ({ args, input = UNKNOWN }) => (args.join(' ') === String.raw`\n \0` ? input : UNKNOWN),
  'head tail': ({ args, input = UNKNOWN }) =>
    new Options(args, '-n -c').operands.length > 0 ? UNKNOWN : marked(input, FEW),
  dirname: ofPath((file) => path.dirname(file)),
  basename: ofPath((file) => path.basename(file)),
  'realpath readlink': ofPath((file, cwd) => pathsOf(file, cwd, { through: true })[0] ?? UNKNOWN),
});

/** What a call would print, for the few programs whose arguments tell. */
export const printedBy = (call: Call): Word => PRINTS.get(call.name)?.(call) ?? UNKNOWN;
