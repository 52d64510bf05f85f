import path from 'node:path';
import { isInside } from '../../platform/disk/paths.ts';
import type { Call } from './shell/call.ts';
import { EVERY_FILE, readFind } from './shell/find.ts';
import { byName, Options } from './shell/options.ts';
import { absolute, pathsOf, statOf } from './shell/paths-of.ts';
import { FEW, isKnown, isPattern, MOST, unfiltered, type Word } from './shell/word.ts';

/** A path that a call names, and what the call does to it. `adjust` changes its mode or owner, and not its content. */
export interface CommandTarget {
  word: Word;
  effect: 'delete' | 'move' | 'write' | 'adjust';
  /** It reaches what is inside a folder. */
  recursive?: boolean;
  /** A link in last place is followed. */
  through?: boolean;
  /** A write that keeps nothing of what was there, and the path that is copied or moved in its place. */
  replaces?: boolean;
  source?: Word;
  /** Only some of what the word matches is changed: `MOST` or `FEW`. */
  filter?: string;
}

export const isDevice = (word: Word): boolean => /^\/dev\/(null|zero|std(out|err)|tty|fd\/\d+)$/.test(word);

const each = (words: Word[], how: Omit<CommandTarget, 'word'>): CommandTarget[] =>
  words.map((word) => ({ word, ...how }));

/** Options that make `cp` and its kind spare what is there, or pass over files in a way that is not followed. */
const SPARES = '-n --no-clobber -b --backup -i --interactive';
const RSYNC_SPARES =
  '-b --backup --ignore-existing --append -f --filter --exclude --exclude-from --include --files-from --max-size';

/** Where each source of `cp` and its kind would land. */
function landings({ name, args, cwd }: Call, how: Pick<CommandTarget, 'through' | 'recursive'> = {}): CommandTarget[] {
  const valued = name === 'rsync' ? '-e -f --exclude --include' : '-t --target-directory -S --suffix -m -o -g';
  const options = new Options(args, valued);
  const sources = [...options.operands];
  const destination = options.value('-t --target-directory') ?? sources.pop();
  if (destination === undefined) return [];
  const [folder] = pathsOf(destination, cwd, { through: true });
  const intoFolder = folder && statOf(folder)?.isDirectory() && !options.has('-T --no-target-directory');
  const replaces = name === 'ln' ? options.has('-f --force') : !options.has(name === 'rsync' ? RSYNC_SPARES : SPARES);
  const nameOf = (word: Word): Word => (name === 'rsync' && word.endsWith('/') ? '.' : path.basename(word));
  return sources
    .flatMap((word) => (intoFolder && isPattern(word) && isKnown(word) ? pathsOf(word, cwd) : [word]))
    .map((source) => ({
      word: intoFolder ? `${destination}/${nameOf(source)}` : destination,
      effect: 'write',
      replaces,
      source,
      ...how,
    }));
}

/** The file that `curl` or `wget` is told to write. */
const downloads =
  (names: string, valued: string, resumes: string) =>
  ({ args }: Call): CommandTarget[] => {
    const options = new Options(args, `${names} ${valued}`);
    const files = options.values(names).filter((word) => word !== '-');
    return each(files, { effect: 'write', through: true, replaces: !options.has(resumes) });
  };

function inPlace({ name, args }: Call): CommandTarget[] {
  // BSD's sed takes the suffix as a word of its own, which is nearly always empty.
  const words = args.filter((word, at) => !(args[at - 1] === '-i' && word === ''));
  const flag = name === 'perl' ? /^-[pnlaw0-9]*i/ : /^(-[nErsuz]*[iI]|--in-place)/;
  if (!words.some((word) => flag.test(word))) return [];
  const scripted = name === 'perl' ? '-e -E' : '-e --expression -f --file';
  const options = new Options(
    words.filter((word) => !flag.test(word)),
    scripted,
  );
  return each(options.operands.slice(options.has(scripted) ? 0 : 1), { effect: 'write' });
}

const TARGETS = byName<(call: Call) => CommandTarget[]>({
  'rm grm': ({ args }) => {
    const options = new Options(args);
    return each(options.operands, { effect: 'delete', recursive: options.has('-r -R --recursive') });
  },
  'rimraf del-cli premove': ({ args }) => each(new Options(args).operands, { effect: 'delete', recursive: true }),
  unlink: ({ args }) => each(new Options(args).operands, { effect: 'delete' }),
  'shred truncate': ({ args }) => {
    const options = new Options(args, '-s --size -n --iterations -r --reference');
    return each(options.operands, {
      effect: options.value('-s --size')?.startsWith('+') ? 'write' : 'delete',
      through: true,
    });
  },
  'find gfind': ({ args }) => {
    const { found, deletes } = readFind(args);
    return deletes ? each(found, { effect: 'delete' }) : [];
  },
  'mv gmv': (call) => {
    const options = new Options(call.args, '-t --target-directory -S --suffix');
    const sources = options.operands.slice(0, options.has('-t --target-directory') ? undefined : -1);
    return [...each(sources, { effect: 'move', recursive: true }), ...landings(call)];
  },
  'trash trash-put': ({ args }) => each(new Options(args).operands, { effect: 'move', recursive: true }),
  'cp gcp': (call) => landings(call, { through: true }),
  'ln install': landings,
  rsync: (call) => {
    if (new Options(call.args).has('-n --dry-run')) return [];
    const recursive = call.args.some((word) => /^--del(ete|$)/.test(word));
    return landings(call, { through: true, recursive }).filter(({ word }) => !/^[^/]*:/.test(word));
  },
  '> tee sponge': ({ args }) => {
    const options = new Options(args);
    return each(options.operands, { effect: 'write', through: true, replaces: !options.has('-a --append') });
  },
  dd: ({ args }) => {
    const outputs = args.filter((word) => word.startsWith('of=')).map((word) => word.slice(3));
    return each(outputs, {
      effect: 'write',
      through: true,
      replaces: !args.some((word) => /^conv=.*notrunc/.test(word)),
    });
  },
  curl: downloads('-o --output', '-X -H -d -u -A -F -b -w', '-C --continue-at -z --no-clobber --output-dir'),
  wget: downloads('-O --output-document', '-o -P -U', '-c --continue'),
  'sed gsed perl': inPlace,
  'chmod chown touch': ({ args }) => each(new Options(args).operands, { effect: 'adjust', through: true }),
});

/** What a call's own words say it would change, wherever it runs. */
export function ownTargetsOf(call: Call): CommandTarget[] {
  const targets = TARGETS.get(call.name)?.(call).filter(({ word }) => word !== '' && !isDevice(word)) ?? [];
  return targets.map((target) => {
    const [word, filter] = [unfiltered(target.word), [FEW, MOST].find((mark) => target.word.includes(mark))];
    return target.effect === 'delete' && word.endsWith(EVERY_FILE)
      ? { word: `${word.slice(0, -EVERY_FILE.length)}/`, effect: 'delete', recursive: true, filter }
      : { ...target, word, filter };
  });
}

/** Where what a target reaches lies now, before the moves and links that come earlier in its command. */
export function throughAliases(target: CommandTarget, { cwd, aliases = [] }: Call): CommandTarget[] {
  const written = absolute(target.word, cwd);
  if (aliases.length === 0 || !isKnown(written)) return [];
  const [whole, hasSlash] = [
    isPattern(written) ? path.resolve(written) : (pathsOf(written, cwd)[0] ?? ''),
    written.endsWith('/'),
  ];
  return aliases.flatMap(({ from, to, isLink }) => {
    if (!isLink && target.effect !== 'delete') return [];
    const isLinkItself = isLink && whole === to && !hasSlash && !target.through;
    if (isInside(to, whole)) return isLinkItself ? [] : { ...target, word: from + whole.slice(to.length) };
    const takesAlong = !isLink && target.recursive && isInside(whole.replace(/\/\ue004$/, ''), to);
    return takesAlong ? { ...target, word: from } : [];
  });
}

/** The paths on this machine that a call would change. */
export function targetsOf(call: Call): CommandTarget[] {
  const targets = ownTargetsOf(call);
  if (!call.remote) return [...targets, ...targets.flatMap((target) => throughAliases(target, call))];
  const folders = call.mounts?.filter(({ source }) => source.startsWith('/')) ?? [];
  return targets.flatMap((target) => {
    const whole = path.normalize(absolute(target.word, call.cwd));
    const mount = folders.findLast((each) => isInside(each.target, whole));
    return mount ? { ...target, word: mount.source + whole.slice(mount.target.length), source: undefined } : [];
  });
}
