import path from 'node:path';
import type { Context } from '../../../context/context.ts';
import { isInside } from '../../../platform/disk/paths.ts';
import { gitCall } from '../git-call.ts';
import type { Rule, Violation } from '../policy-context.ts';
import { gitOnlyReads } from '../read-only.ts';
import type { Call } from '../shell/call.ts';
import { absolute, pathsOf, realPath } from '../shell/paths-of.ts';
import { ANY_DEPTH, FEW, isKnown, UNKNOWN, UNSET, type Word } from '../shell/word.ts';
import { DISK } from '../tables/pattern.ts';
import { type CommandTarget, targetsOf } from '../targets.ts';
import { foldersOf, isSystemFolder } from '../whole-folders.ts';
import { LIFT_PROTECTION } from './own-commands.ts';

const NAME_IT = 'Name the very files or folders that should go.';

const DELETE_STORE: Violation = {
  rule: 'delete-store',
  why: "This destroys clawback's snapshots, which are what makes everything else safe to do.",
  safeWay: 'Leave them. If room is short, tell the user.',
};

const SEARCHES_HOME: Violation = {
  rule: 'delete-home',
  why: 'This deletes what a search finds in all of the home folder, which cannot be known, and so not saved, beforehand.',
  safeWay: 'Run the search alone and name what should go, or search by `find -name`, or in one folder.',
};

function wipes(folder: string, { userHome, home }: Context): Violation | undefined {
  if (isSystemFolder(folder)) {
    return { rule: 'delete-root', why: `This deletes ${folder}, which no snapshot holds.`, safeWay: NAME_IT };
  }
  if (isInside(folder, userHome)) {
    return { rule: 'delete-home', why: 'This deletes the home folder, which no snapshot holds.', safeWay: NAME_IT };
  }
  return isInside(folder, home) ? DELETE_STORE : undefined;
}

/** A variable that nothing sets is empty, which turns `$DIR/*` into `/*`. */
function ifEmpty({ word }: CommandTarget, { cwd }: Call, context: Context): Violation | undefined {
  const rest = word.replaceAll(UNSET, '');
  if (rest === word || !rest.startsWith('/')) return undefined;
  const violation = foldersOf(rest, cwd)
    .filter((folder) => folder === '/' || folder === context.userHome)
    .map((folder) => wipes(folder, context))[0];
  if (!violation) return undefined;
  const why = `A variable in the path is not set here. ${violation.why}`;
  return { ...violation, why, safeWay: `Write the path out, or write \${NAME:?}, which stops if NAME is empty.` };
}

/** As much of a path as is certain. */
function certainPart(word: Word, cwd: Word): string[] {
  const [start = ''] = absolute(word, cwd).replaceAll(UNSET, UNKNOWN).split(UNKNOWN);
  return start.startsWith('/') ? pathsOf(start.slice(0, start.lastIndexOf('/') + 1), cwd) : [];
}

/** Objects to a change of one of these files, where it is clawback's own. */
export function ownFiles(files: string[], { home }: Context, deletes = false): Violation | undefined {
  const own = files.find((file) => isInside(home, file));
  if (own === undefined) return undefined;
  return isInside(path.join(home, 'stores'), own) || (deletes && own === home) ? DELETE_STORE : LIFT_PROTECTION;
}

function judgeTarget(target: CommandTarget, call: Call, context: Context): Violation | undefined {
  const { word, effect, recursive, through, filter } = target;
  if (recursive && filter !== FEW) {
    const wiped = foldersOf(word, call.cwd).flatMap((folder) => wipes(folder, context) ?? []);
    const violation = wiped[0] ?? ifEmpty(target, call, context);
    if (violation) return violation;
  }
  if (effect === 'delete' && filter === FEW && foldersOf(word, call.cwd).some((at) => isInside(at, context.userHome)))
    return SEARCHES_HOME;
  // Of a search, only the folder that it starts in is certain.
  const certain = filter === FEW ? word.replaceAll(ANY_DEPTH, UNKNOWN) : word;
  const files = isKnown(absolute(certain, call.cwd))
    ? pathsOf(word, call.cwd, { through })
    : certainPart(certain, call.cwd);
  if (effect === 'write' && files.some((file) => DISK.test(file))) return erasesDisk;
  return ownFiles(files, context, effect === 'delete');
}

const erasesDisk: Violation = {
  rule: 'delete-root',
  why: 'This erases a disk, which no snapshot holds.',
  safeWay: 'Work on an image file, and leave real disks to the user.',
};

export const vitalFolders: Rule = (call, { context }) => {
  const git = call.remote ? undefined : gitCall(call);
  const repository = git?.gitDir ?? git?.folder;
  if (git && repository && isKnown(repository) && isInside(context.home, realPath(repository))) {
    return gitOnlyReads(git) || ['fsck', 'archive', 'verify-pack'].includes(git.subcommand) ? undefined : DELETE_STORE;
  }
  return targetsOf(call).flatMap((target) => judgeTarget(target, call, context) ?? [])[0];
};
