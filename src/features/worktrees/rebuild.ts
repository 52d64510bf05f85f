import fs from 'node:fs';
import path from 'node:path';
import { userGit } from '../../git/run-git.ts';
import { syncPath, writeAtomically } from '../../platform/disk/durable.ts';
import { listIfPresent, lstatIfPresent } from '../../platform/disk/read.ts';
import { uniqueName } from '../../platform/disk/temporary.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import { fromRaw, isWithin, joinNul, nameOf, onDisk, toRaw } from '../../platform/text/raw-path.ts';
import { describeSkip } from '../../store/entry.ts';
import { followFolder } from '../../store/project.ts';
import type { LastSnapshot } from './find-last-snapshot.ts';
import { type BranchPlan, returnBranch } from './recover-branch.ts';
import type { Worktree } from './registry.ts';
import { restoreFiles, returnOwnObjects, unpackGitDir } from './unpack.ts';
import { mainProject, type Workspace } from './workspace.ts';

export interface NotRestored {
  path: string;
  reason: string;
}

const TEMPORARY = /^\.recovering-\d+-[0-9a-f]{12}$/;

/** Fills a new folder beside `target`, and renames it into place, so that a kill leaves no half of it there. */
async function viaTemporary<Result>(
  target: string,
  beside: string,
  fill: (draft: string) => Promise<Result>,
): Promise<Result> {
  // Recoveries take turns, so any that is here was left by one that was killed.
  for (const name of listIfPresent(beside).filter((each) => TEMPORARY.test(each)))
    fs.rmSync(path.join(beside, name), { recursive: true, force: true });
  const temporary = path.join(beside, `.recovering-${uniqueName()}`);
  fs.mkdirSync(temporary, { recursive: true });
  try {
    const result = await fill(temporary);
    fs.mkdirSync(path.dirname(target), { recursive: true });
    fs.renameSync(temporary, target);
    await syncPath(path.dirname(target));
    return result;
  } finally {
    removeScratch(temporary);
  }
}

/** Its old name if that is free, since its submodules point there. */
function gitDirFor({ main }: Workspace, { snapshot, state }: LastSnapshot): string {
  const usual = path.join(main.commonDir, 'worktrees', fromRaw(nameOf(state.dir)));
  if (!lstatIfPresent(usual)) return usual;
  if (!snapshot.manifest.repositories.some(({ dir }) => dir !== state.dir && isWithin(state.dir, dir)))
    return `${usual}-${uniqueName()}`;
  throw new ClawbackError('refused', `Its submodules belong in ${usual}, which another worktree has taken`, {
    hint: 'Merge or remove that worktree, then run the command again.',
  });
}

export async function fromSnapshot(
  workspace: Workspace,
  lastSnapshot: LastSnapshot,
  plan: BranchPlan,
  known?: Worktree,
): Promise<NotRestored[]> {
  const { root, record, snapshot } = lastSnapshot;
  const gitDir = known?.repository.gitDir ?? gitDirFor(workspace, lastSnapshot);
  const project = await mainProject(workspace);
  await returnOwnObjects(workspace, lastSnapshot);
  if (!known) {
    await viaTemporary(gitDir, workspace.main.commonDir, async (temporary) => {
      await unpackGitDir(project, lastSnapshot, temporary);
      fs.writeFileSync(path.join(temporary, 'gitdir'), `${root}/.git\n`);
      await returnBranch(workspace, lastSnapshot, plan);
      const git = workspace.main.git.with({ GIT_DIR: temporary, GIT_COMMON_DIR: workspace.main.commonDir });
      if (plan.branch !== plan.was) await git.run(['symbolic-ref', 'HEAD', `refs/heads/${plan.branch}`]);
    });
  }
  await viaTemporary(root, path.dirname(root), async (folder) => {
    await writeAtomically(path.join(folder, '.git'), `gitdir: ${gitDir}\n`);
    await followFolder(snapshot.store, root, folder);
  });
  const { skipped, failed } = await restoreFiles(workspace, lastSnapshot).catch((cause) => {
    const { kind, message, details } = explain(cause);
    throw new ClawbackError(kind, `The worktree is back, but not its files: ${message}`, {
      details,
      hint: `clawback -C ${shellWord(root)} restore ${record.id}`,
      cause,
      partial: true,
    });
  });
  // A tracked file that was too large for the snapshot is in git. The others are unknown to it, and are passed over.
  const input = joinNul(skipped.flatMap(([at, { folder }]) => (folder ? [] : at)));
  await userGit(root, workspace.context.env).run(['checkout-index', '--quiet', '-z', '--stdin'], {
    input,
    accept: 'any',
  });
  const lacking = skipped
    .filter(([at, { size }]) => size === undefined || lstatIfPresent(onDisk(`${toRaw(root)}/${at}`))?.size !== size)
    .map(([at, entry]) => ({ path: fromRaw(at), reason: describeSkip(entry) }));
  return [...lacking, ...failed.map(({ path: at, why }) => ({ path: at, reason: why }))];
}

export async function fromIndex({ path: root, repository }: Worktree): Promise<void> {
  await viaTemporary(root, path.dirname(root), async (files) => {
    fs.writeFileSync(path.join(files, '.git'), `gitdir: ${repository.gitDir}\n`);
    await repository.git.run(['checkout-index', '--all'], { cwd: files, env: { GIT_WORK_TREE: files } });
  });
}
