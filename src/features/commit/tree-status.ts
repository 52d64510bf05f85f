import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorCode } from '../../platform/errors/system-error.ts';
import { fromRaw, joinRaw, onDisk, type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import { commitNamed, currentBranch, type Repository } from '../repository/repository.ts';
import { listWorkingChanges, type WorkingChange } from '../repository/working-changes.ts';
import { isNamed, type Names } from './select-changes.ts';

/** Larger files are told apart by their size and times. */
const MAX_HASHED_BYTES = 1 << 20;
const MAX_SHOWN = 20;

export interface TreeStatus {
  head: string | undefined;
  branch: string | undefined;
  changes: WorkingChange[];
  /** `git status` reads the same after a changed file changes again. These do not. */
  marks: Map<RawPath, string>;
}

/** By content, so that a formatter that writes the same bytes again has changed nothing. */
function markOf(file: string | Buffer): string {
  try {
    const stat = fs.lstatSync(file);
    if (stat.isSymbolicLink()) return `link ${fs.readlinkSync(file, 'latin1')}`;
    if (!stat.isFile()) return 'no file';
    if (stat.size > MAX_HASHED_BYTES) return [stat.ino, stat.size, stat.mtimeMs, stat.ctimeMs].join();
    return `${stat.mode} ${createHash('sha256').update(fs.readFileSync(file)).digest('hex')}`;
  } catch (error) {
    return `error ${errorCode(error)}`;
  }
}

export async function readTreeStatus(repository: Repository): Promise<TreeStatus> {
  const [head, branch, changes] = await Promise.all([
    commitNamed(repository, 'HEAD'),
    currentBranch(repository),
    listWorkingChanges(repository),
  ]);
  const root = toRaw(repository.root);
  const marks = new Map(
    changes.map(({ path, committed, deleted }) => [
      path,
      [committed?.id, deleted, markOf(onDisk(joinRaw(root, path)))].join(),
    ]),
  );
  return { head, branch, changes, marks };
}

/** Throws if the tree is no longer as it was: all of it, or with `only`, those paths and the branch's name. */
export async function refuseIfChanged(repository: Repository, before: TreeStatus, only?: Names): Promise<void> {
  const now = await readTreeStatus(repository);
  const paths = [...new Set([...before.marks.keys(), ...now.marks.keys()])].filter(
    (path) => before.marks.get(path) !== now.marks.get(path) && (!only || isNamed(only, path)),
  );
  const details = paths.slice(0, MAX_SHOWN).map((path) => `changed: ${fromRaw(path)}`);
  if (paths.length > MAX_SHOWN) details.push(`and ${paths.length - MAX_SHOWN} more`);
  if (now.branch !== before.branch) details.unshift(`the branch is now ${now.branch ?? 'detached'}`);
  else if (!only && now.head !== before.head) details.unshift('HEAD moved');
  if (details.length === 0) return;
  const sharing = only ? '' : ' Where others work in this tree, --wait SECONDS watches only the named paths.';
  throw new ClawbackError('conflict', 'The tree changed meanwhile, so nothing was committed', {
    details,
    hint: `Look at the changes, then run the command again.${sharing}`,
  });
}
