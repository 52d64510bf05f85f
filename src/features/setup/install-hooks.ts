import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { syncAll, writeAtomically } from '../../platform/disk/durable.ts';
import { listIfPresent, lstatIfPresent, readIfPresent } from '../../platform/disk/read.ts';
import { uniqueName } from '../../platform/disk/temporary.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { installRuntime, launcherPath } from '../../platform/runtime/install-runtime.ts';
import type { Repository } from '../repository/repository.ts';
import { hookFiles, isHookName } from './hook-files.ts';
import {
  GUARDED_HOOKS,
  type GuardedHook,
  HOOKS_FOLDERS,
  hooksFolder,
  isInUse,
  isOurScript,
  ownHooksFolder,
  toldFile,
} from './hooks-folder.ts';

const INCLUDED = `^(${HOOKS_FOLDERS.join('|')})/config$`;

function isCurrent(file: string, text: string): boolean {
  const isRunnable = !text.startsWith('#!') || ((lstatIfPresent(file)?.mode ?? 0) & 0o100) !== 0;
  return isRunnable && readIfPresent(file)?.toString() === text;
}

async function staleFiles(
  repository: Repository,
  context: Context,
  hooks: readonly GuardedHook[],
): Promise<[file: string, text: string][]> {
  return [...(await hookFiles(repository, hooks, launcherPath(context)))]
    .map(([name, text]): [string, string] => [path.join(hooksFolder(repository), name), text])
    .filter(([file, text]) => !isCurrent(file, text));
}

/** Whether `installHooks` would leave the repository as it is. */
export async function hooksAreCurrent(repository: Repository, context: Context): Promise<boolean> {
  return (await staleFiles(repository, context, GUARDED_HOOKS)).length === 0 && isInUse(repository);
}

/** Linked worktrees find the hooks by an absolute path, which goes stale when the main checkout is renamed or copied. */
export async function followMove(repository: Repository, context: Context): Promise<void> {
  if (!(await isInUse(repository))) return;
  for (const [file, text] of await staleFiles(repository, context, []))
    if (file.endsWith('config')) await writeAtomically(file, text);
}

/** Other tools install their hooks wherever git looks for them. Those go to where they would be without clawback. */
async function handBackForeign(repository: Repository, folder: string, { warn }: Context): Promise<void> {
  const own = await ownHooksFolder(repository);
  for (const name of listIfPresent(path.join(folder, '_'))) {
    const [from, to] = [path.join(folder, '_', name), path.join(own, name)];
    if (name === 'h' || isOurScript(from)) continue;
    if (lstatIfPresent(to) && readIfPresent(to)?.equals(readIfPresent(from) ?? Buffer.alloc(0))) {
      fs.rmSync(from);
      continue;
    }
    fs.mkdirSync(own, { recursive: true });
    if (lstatIfPresent(to)) {
      const aside = `${to}.replaced-${uniqueName()}`;
      fs.renameSync(to, aside);
      warn(`Another tool had installed a newer ${name}. The earlier one is now ${aside}.`);
    }
    fs.cpSync(from, to, { recursive: true, verbatimSymlinks: true });
    fs.rmSync(from, { recursive: true });
    if (isHookName(name)) warn(`Another tool had put its ${name} hook among clawback's. It is now ${to}.`);
  }
}

async function dropInclude({ git }: Repository): Promise<void> {
  // 5 means that there was none.
  await git.run(['config', '--local', '--unset-all', 'include.path', INCLUDED], { accept: [5] });
}

/**
 * Installs hooks beside the repository's own, which keep running, and returns the folder that git runs them from.
 *
 * `core.hooksPath` is set in an included file and not in `.git/config`, so the repository's own value stays as it is,
 * and husky's installer, which rewrites that value on every `npm install`, cannot switch these hooks off.
 */
export async function installHooks(
  repository: Repository,
  context: Context,
  hooks: readonly GuardedHook[] = GUARDED_HOOKS,
): Promise<string> {
  const folder = hooksFolder(repository);
  await installRuntime(context);
  await handBackForeign(repository, folder, context);
  fs.mkdirSync(path.join(folder, '_'), { recursive: true });
  const stale = await staleFiles(repository, context, hooks);
  for (const [file, text] of stale) {
    await writeAtomically(file, text, { mode: text.startsWith('#!') ? 0o755 : 0o644, sync: false });
  }
  await syncAll([...stale.map(([file]) => file), folder, path.join(folder, '_')]);
  if (!(await isInUse(repository))) {
    await dropInclude(repository);
    const config = path.relative(repository.commonDir, path.join(folder, 'config'));
    await repository.git.run(['config', '--local', '--add', 'include.path', config]);
  }
  if (await isInUse(repository)) return path.join(folder, '_');
  const origin = await repository.git.query(['config', '--show-origin', 'core.hooksPath']);
  await removeHooks(repository, context);
  throw new ClawbackError('refused', "Git would not run clawback's hooks, since a later core.hooksPath wins", {
    details: origin ? [origin] : [],
    hint: 'Set that path in the first [core] section of .git/config instead, then run the command again.',
  });
}

/** Leaves the repository's own hooks, and those that other tools have installed since. */
export async function removeHooks(repository: Repository, context: Context): Promise<void> {
  const folders = HOOKS_FOLDERS.map((name) => path.join(repository.commonDir, name));
  for (const folder of folders) await handBackForeign(repository, folder, context);
  await dropInclude(repository);
  for (const target of [...folders, toldFile(repository)]) {
    fs.rmSync(target, { recursive: true, force: true });
  }
}
