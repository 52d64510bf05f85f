import path from 'node:path';
import type { Context } from '../../../context/context.ts';
import { isInside } from '../../../platform/disk/paths.ts';
import { gitCall } from '../git-call.ts';
import { gitOnlyReads } from '../read-only.ts';
import type { Call } from '../shell/call.ts';
import { absolute, pathsOf, realPath } from '../shell/paths-of.ts';
import { isKnown, UNKNOWN, UNSET, type Word } from '../shell/word.ts';
import type { Objection, Rule } from '../situation.ts';
import { type CommandTarget, targetsOf } from '../targets.ts';
import { foldersOf, isSystemFolder } from '../whole-folders.ts';
import { LIFT_PROTECTION } from './own-commands.ts';

const DISK = /^\/dev\/(r?disk\d|[shv]d[a-z]|xvd|nvme|mmcblk|mapper\/|md\d)/;
const NAME_IT = 'Name the very files or folders that should go.';

const DELETE_STORE: Objection = {
  rule: 'delete-store',
  why: "This destroys clawback's snapshots, which are what makes everything else safe to do.",
  safeWay: 'Leave them. If room is short, tell the user.',
};

function wipes(folder: string, { userHome, home }: Context): Objection | undefined {
  if (isSystemFolder(folder)) {
    return { rule: 'delete-root', why: `This deletes ${folder}, which no snapshot holds.`, safeWay: NAME_IT };
  }
  if (isInside(folder, userHome)) {
    return { rule: 'delete-home', why: 'This deletes the home folder, which no snapshot holds.', safeWay: NAME_IT };
  }
  return isInside(folder, home) ? DELETE_STORE : undefined;
}

/** A variable that nothing sets is empty, which turns `$DIR/*` into `/*`. */
function ifEmpty({ word }: CommandTarget, { cwd }: Call, context: Context): Objection | undefined {
  const rest = word.replaceAll(UNSET, '');
  if (rest === word || !rest.startsWith('/')) return undefined;
  const objection = foldersOf(rest, cwd)
    .filter((folder) => folder === '/' || folder === context.userHome)
    .map((folder) => wipes(folder, context))[0];
  if (!objection) return undefined;
  const why = `A variable in the path is not set here. ${objection.why}`;
  return { ...objection, why, safeWay: `Write the path out, or write \${NAME:?}, which stops if NAME is empty.` };
}

/** As much of a path as is certain. */
function certainPart(word: Word, cwd: Word): string[] {
  const [start = ''] = absolute(word, cwd).replaceAll(UNSET, UNKNOWN).split(UNKNOWN);
  return start.startsWith('/') ? pathsOf(start.slice(0, start.lastIndexOf('/') + 1), cwd) : [];
}

/** Objects to a change of one of these files, where it is clawback's own. */
export function ownFiles(files: string[], { home }: Context, deletes = false): Objection | undefined {
  const own = files.find((file) => isInside(home, file));
  if (own === undefined) return undefined;
  return isInside(path.join(home, 'stores'), own) || (deletes && own === home) ? DELETE_STORE : LIFT_PROTECTION;
}

function judgeTarget(target: CommandTarget, call: Call, context: Context): Objection | undefined {
  const { word, effect, recursive, through } = target;
  const known = isKnown(absolute(word, call.cwd));
  if (recursive) {
    const wiped = foldersOf(word, call.cwd).flatMap((folder) => wipes(folder, context) ?? []);
    const objection = wiped[0] ?? ifEmpty(target, call, context);
    if (objection) return objection;
  }
  const files = known ? pathsOf(word, call.cwd, { through }) : certainPart(word, call.cwd);
  if (effect === 'write' && files.some((file) => DISK.test(file))) return erasesDisk;
  return ownFiles(files, context, effect === 'delete');
}

const erasesDisk: Objection = {
  rule: 'delete-root',
  why: 'This erases a disk, which no snapshot holds.',
  safeWay: 'Work on an image file, and leave real disks to the user.',
};

export const vitalFolders: Rule = (call, { context }) => {
  if (call.remote) return undefined;
  const formats = /^(mkfs(\..+)?|mke2fs|blkdiscard|shred)$/.test(call.name);
  if (formats && call.args.some((word) => DISK.test(word))) return erasesDisk;
  const git = gitCall(call);
  const repository = git?.gitDir ?? git?.folder;
  if (git && repository && isKnown(repository) && isInside(context.home, realPath(repository))) {
    return gitOnlyReads(git) || ['fsck', 'archive', 'verify-pack'].includes(git.subcommand) ? undefined : DELETE_STORE;
  }
  return targetsOf(call).flatMap((target) => judgeTarget(target, call, context) ?? [])[0];
};
