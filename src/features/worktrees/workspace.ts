import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { userGit } from '../../git/run-git.ts';
import { writeAtomically } from '../../platform/disk/durable.ts';
import { acquireLock } from '../../platform/disk/folder-lock.ts';
import { resolveExisting } from '../../platform/disk/paths.ts';
import { lstatIfPresent, readIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { openProject, type Project } from '../../store/project.ts';
import { checkoutAt } from '../repository/checkout.ts';
import { mainRoot, type Repository } from '../repository/repository.ts';

/** A repository as the worktree commands see it, from whichever of its checkouts they run in. */
export interface Workspace {
  context: Context;
  /** The checkout that the command runs in. */
  here: Repository;
  main: Repository;
  /** `.worktrees` under the main checkout, with links resolved. */
  folder: string;
}

export const WORKTREES = '.worktrees';
const LOCK_WAIT_MS = 30 * 60_000;

export async function openWorkspace(context: Context): Promise<Workspace> {
  const here = checkoutAt(context);
  const root = await mainRoot(here);
  const main = { ...here, root, gitDir: here.commonDir, git: userGit(root, context.env) };
  return { context, here, main, folder: resolveExisting(path.join(root, WORKTREES)) };
}

/** Its settings hold for every worktree, and its timeline records what was done to them. */
export const mainProject = ({ context, main }: Workspace): Promise<Project> =>
  openProject({ ...context, cwd: main.root });

/** Git's own worktree commands trip over each other's half-made folders, so ours take turns. */
export async function withWorktreeLock<Result>(
  workspace: Workspace,
  name: 'worktree' | 'merge',
  work: () => Promise<Result>,
): Promise<Result> {
  const onWait = (): void => workspace.context.progress(`Waiting for another ${name} command`);
  const lock = await acquireLock(path.join(workspace.main.commonDir, `clawback-${name}.lock`), {
    waitMs: LOCK_WAIT_MS,
    onWait,
  });
  if (!lock) {
    throw new ClawbackError('busy', 'Another worktree command has held this repository for half an hour', {
      hint: 'Let it finish, or stop it, then run the command again.',
    });
  }
  try {
    return await work();
  } finally {
    lock.release();
  }
}

/** Through `info/exclude`, which holds on every branch and leaves nothing to commit. */
export async function ignoreWorktrees({ main }: Workspace): Promise<void> {
  const file = path.join(main.commonDir, 'info', 'exclude');
  const text = readIfPresent(file)?.toString('latin1') ?? '';
  const rule = lstatIfPresent(path.join(main.root, WORKTREES))?.isSymbolicLink() ? WORKTREES : `${WORKTREES}/`;
  if (text.split(/\r?\n/).includes(rule)) return;
  const end = text.includes('\r\n') ? '\r\n' : '\n';
  fs.mkdirSync(path.dirname(file), { recursive: true });
  await writeAtomically(file, Buffer.from(`${text}${/(^|\n)$/.test(text) ? '' : end}${rule}${end}`, 'latin1'));
}

/** Removes the folders that a worktree such as `fix/login` leaves empty, `.worktrees` included. */
export function removeEmptyParents({ main }: Workspace, removed: string): void {
  try {
    for (
      let folder = path.dirname(removed);
      folder.startsWith(`${main.root}/${WORKTREES}`);
      folder = path.dirname(folder)
    )
      fs.rmdirSync(folder);
  } catch {
    // It holds something else.
  }
}
