import { type GitCall, gitCall } from './git-call.ts';
import type { Call, ParsedCommand } from './shell/call.ts';
import { byName, Options } from './shell/options.ts';
import { isKnown, type Word } from './shell/word.ts';
import { isDevice } from './targets.ts';

/** No argument makes these write a file or start a program. */
const ALWAYS = new Set(
  `: [ basename cat cd cksum cmp column comm cut df diff dirname du echo egrep expr false fgrep fold grep head hexdump id
  jq ls md5sum nl nproc od paste popd printenv printf ps pushd pwd readlink realpath rev seq sha1sum sha256sum shasum
  sleep stat strings tac tail test tr true type uname wc whereis which whoami`.split(/\s+/),
);

type ArgumentCheck = (args: Word[]) => boolean;

const without =
  (writes: RegExp): ArgumentCheck =>
  (args) =>
    !args.some((word) => writes.test(word));

const only =
  (reads: RegExp): ArgumentCheck =>
  (args) =>
    args.every((word) => reads.test(word));

const startsWith =
  (verbs: RegExp): ArgumentCheck =>
  (args) =>
    verbs.test(args[0] ?? '');

const LINE = String.raw`(\d+|\$|/[^/\\]*/)`;
const PRINTS_LINES = new RegExp(`^(${LINE}(,(${LINE}|\\+\\d+))?[pq];?)+$`);

const SOMETIMES = byName<ArgumentCheck>({
  find: without(/^-(delete|exec|execdir|ok|okdir|fprint0?|fprintf|fls)$/),
  rg: without(/^--(pre|hostname-bin)/),
  'sort tree': without(/^(-[^-]*[oR]|--(o|com))/),
  file: without(/^(-[^-]*C|--co)/),
  date: only(/^(\+|-u$|-I)/),
  uniq: only(/^-[cdui]+$/),
  sed: (args) => {
    const [script = '', ...files] = args.filter((word) => !/^-[nEr]+$/.test(word));
    return PRINTS_LINES.test(script) && without(/^-/)(files);
  },
});

const GIT = byName<ArgumentCheck>({
  'status log show diff blame shortlog describe rev-parse rev-list ls-files ls-tree cat-file merge-base show-ref for-each-ref name-rev check-ignore count-objects diff-tree grep version':
    without(/^(--(ou|op|ext|textc|filters)|-[^-]*O)/),
  branch: only(/^(-[arv]+|--(all|remotes|list|verbose|show-current|merged|no-merged))$/),
  tag: (args) => args.length === 0 || (/^(-l|--list)$/.test(args[0] ?? '') && without(/^-/)(args.slice(1))),
  remote: (args) => only(/^(-v|--verbose)$/)(args) || args[0] === 'get-url',
  'stash worktree': (args) => startsWith(/^(list|show)$/)(args) && without(/^--(ou|ext)/)(args),
  reflog: only(/^(show|-n|-?\d+|--oneline|HEAD)$/),
  config: (args) => new Options(args).has('--get --get-all --get-regexp --list -l'),
});

export function gitOnlyReads({ subcommand, args, config }: GitCall): boolean {
  return config.length === 0 && args.every(isKnown) && GIT.get(subcommand)?.(args) === true;
}

function onlyReads(call: Call): boolean {
  const { program, name, args, env } = call;
  if (name === '>') return isDevice(args.at(-1) ?? '');
  if (program.replace(/^(\/usr)?\/bin\//, '') !== name) return false;
  if (!Object.keys(env).every((variable) => /^(LC_\w+|LANG|TZ|NO_COLOR|COLUMNS)$/.test(variable))) return false;
  const git = gitCall(call);
  if (git) return gitOnlyReads(git);
  return ALWAYS.has(name) || (args.every(isKnown) && SOMETIMES.get(name)?.(args) === true);
}

/** True only where it is certain that the command changes nothing. Such a command needs no snapshot and no verdict. */
export function isReadOnly({ calls, complete }: ParsedCommand): boolean {
  return complete && calls.every(onlyReads);
}
