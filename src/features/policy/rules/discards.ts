import { type GitCall, gitCall } from '../git-call.ts';
import type { Call } from '../shell/call.ts';
import { Options } from '../shell/options.ts';
import { pathsOf, statOf } from '../shell/paths-of.ts';
import { folderFrom } from '../shell/scope.ts';
import { asText, isKnown, type Word } from '../shell/word.ts';

/** How a command writes over files that differ from what git has. */
interface Changes {
  /** The commit that the files come from. Undefined for the index. */
  source?: Word;
  /** Only git can tell whether the first pathspec names that commit. */
  leadingCommit?: boolean;
  /** It throws changes away even if that leaves no pathspec. */
  forced?: boolean;
  /** Under its pathspecs, it leaves alone the files that the source lacks. */
  overlay?: boolean;
  /** It does the same in submodules. */
  recurses?: boolean;
}

/** What a git command throws away, which only a snapshot could return. */
export interface Discard {
  folder: Word;
  changes?: Changes;
  untracked?: boolean;
  ignored?: boolean;
  /** It leaves alone folders that hold no tracked file. */
  shallow?: boolean;
  /** It also deletes repositories inside this one. */
  repositories?: boolean;
  /** Empty for the whole repository. */
  pathspecs: Word[];
  /** Patterns that it spares. */
  spared?: Word[];
  /** What a `git stash` earlier in the same command has put away. */
  stashed?: 'tracked' | 'untracked' | 'ignored';
}

export function stashedBy(earlier: Call[], { folder }: Discard): Discard['stashed'] {
  const stash = earlier
    .map(gitCall)
    .findLast((git) => git?.subcommand === 'stash' && git.folder === folder && git.args[0] !== 'list');
  const options = new Options(stash?.args ?? [], '-m --message');
  const [verb = 'push', ...paths] = options.operands;
  const isWhole =
    (verb === 'save' || (verb === 'push' && paths.length === 0)) && !options.has('-p --patch -S --staged');
  if (!stash || !isWhole) return undefined;
  return options.has('-a --all') ? 'ignored' : options.has('-u --include-untracked') ? 'untracked' : 'tracked';
}

const DROPS_HISTORY = /^(stash (drop|clear)|reflog (expire|delete)|prune|filter-branch|filter-repo) |^\S+ .*--abort /;

/** Undefined where the repository's own settings decide. */
function recursesInto(options: Options, config: Word[]): boolean | undefined {
  if (options.has('--no-recurse-submodules')) return false;
  const isAsked = config.some((setting) => /^submodule\.recurse(=(true|yes|on|1))?$/i.test(setting));
  return isAsked || options.has('--recurse-submodules') || undefined;
}

export function discardOf({ subcommand, args, folder, config }: GitCall): Discard | undefined {
  const options = new Options(args, '-e --exclude -s --source -b -B -c -C --orphan');
  const { operands, separator } = options;
  const [first = 'HEAD'] = operands;
  const changes = (how: Changes, pathspecs: Word[] = []): Discard => ({
    folder,
    changes: { recurses: recursesInto(options, config), ...how },
    pathspecs,
  });
  const forced = options.has('-f --force --discard-changes');
  if (options.has('-n --dry-run -h --help')) return undefined;
  if (subcommand === 'reset') return options.has('--hard') ? changes({ source: first }) : undefined;
  if (subcommand === 'restore') {
    const staged = options.has('-S --staged');
    if (staged && !options.has('-W --worktree')) return undefined;
    return changes({ source: options.value('-s --source') ?? (staged ? 'HEAD' : undefined) }, operands);
  }
  if (subcommand === 'checkout') {
    const overlay = !options.has('--no-overlay');
    const isPath = (word: Word): boolean => /[*?[]|^:/.test(asText(word)) || pathsOf(word, folder).some(statOf);
    if (separator === undefined && operands.some(isPath)) {
      const paths = operands.filter((word, at) => at === 0 || isKnown(word));
      return isKnown(first)
        ? changes({ leadingCommit: true, forced, overlay }, paths)
        : changes({ source: first, overlay }, paths.slice(1));
    }
    if (separator !== undefined && separator < operands.length)
      return changes({ source: separator > 0 ? first : undefined, overlay }, operands.slice(separator));
  }
  if (subcommand === 'checkout' || subcommand === 'switch') return forced ? changes({ source: first }) : undefined;
  if (subcommand === 'rm' && forced && !options.has('--cached'))
    return { ...changes({ source: 'HEAD', recurses: false }, operands), repositories: true };
  if (subcommand === 'clean') {
    return {
      folder,
      untracked: !options.has('-X'),
      ignored: options.has('-x -X'),
      shallow: !options.has('-d') && operands.length === 0,
      repositories:
        args
          .filter((word) => /^-[a-z]+$/.test(word))
          .join('')
          .split('f').length > 2,
      pathspecs: operands.length > 0 ? operands : ['.'],
      spared: options.values('-e --exclude'),
    };
  }
  if (subcommand === 'worktree' && operands[0] === 'remove' && forced) {
    return {
      folder: folderFrom(folder, operands[1] ?? '.'),
      changes: { source: 'HEAD', recurses: false },
      untracked: true,
      ignored: true,
      pathspecs: [],
    };
  }
  const dropsHistory =
    DROPS_HISTORY.test(`${[subcommand, ...args].join(' ')} `) ||
    (subcommand === 'branch' && (options.has('-D') || (options.has('-d --delete') && forced))) ||
    (subcommand === 'gc' && options.has('--prune'));
  return dropsHistory ? { folder, pathspecs: [] } : undefined;
}
