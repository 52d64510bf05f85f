import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { syncAll, writeAtomically } from '../../platform/disk/durable.ts';
import { acquireLock } from '../../platform/disk/folder-lock.ts';
import { listIfPresent, lstatIfPresent, readIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { packageRoot } from '../../platform/package-root.ts';
import { installRuntime, launcherPath } from '../../platform/runtime/install-runtime.ts';
import { shellWord } from '../../platform/text/format.ts';
import type { Repository } from '../repository/repository.ts';
import {
  activeFolder,
  defaultFolder,
  GUARDED_HOOKS,
  HOOKS_FOLDERS,
  hooksFolder,
  isLinked,
  isRedirected,
  type Layout,
  layoutOf,
  toldFile,
} from './hooks-folder.ts';
import { placeStubs, removeStubs, stubsAreCurrent } from './place-stubs.ts';
import { dropRedirect, redirect, redirectFiles } from './redirect.ts';
import { isStub, scriptAt, stubFile } from './stub.ts';

export interface Checks {
  hooks?: readonly string[];
  /** The file of the package that runs for each. */
  script?: string;
}

type File = [name: string, text: string];

function isCurrent(file: string, text: string): boolean {
  const isRunnable = !text.startsWith('#!') || ((lstatIfPresent(file)?.mode ?? 0) & 0o100) !== 0;
  return isRunnable && readIfPresent(file)?.toString() === text;
}

function scripts(context: Context, { hooks = GUARDED_HOOKS, script = 'hooks/git/hook.sh' }: Checks): File[] {
  const read = (name: string): string =>
    fs
      .readFileSync(path.join(packageRoot(), name), 'utf8')
      .replace("'@LAUNCHER@'", () => shellWord(launcherPath(context)));
  return [
    ['_/h', read('dist/husky/husky')],
    ['_/run', read('hooks/git/dispatch.sh')],
    ['_/repair', read('hooks/git/repair.sh')],
    ...hooks.map((name): File => [name, read(script)]),
  ];
}

const stale = (repository: Repository, files: File[]): File[] =>
  files
    .map(([name, text]): File => [path.join(hooksFolder(repository), name), text])
    .filter(([file, text]) => !isCurrent(file, text));

async function write(repository: Repository, files: File[]): Promise<void> {
  const folder = hooksFolder(repository);
  const changed = stale(repository, files);
  fs.mkdirSync(path.join(folder, '_'), { recursive: true });
  for (const [file, text] of changed) {
    await writeAtomically(file, text, { mode: text.startsWith('#!') ? 0o755 : 0o644, sync: false });
  }
  await syncAll([...changed.map(([file]) => file), folder, path.join(folder, '_')]);
}

/** Any git command may set off a repair, and two at once could take each other's stub for someone's hook. */
async function locked(repository: Repository, work: () => Promise<void>): Promise<void> {
  const lock = await acquireLock(path.join(repository.commonDir, 'clawback-hooks.lock'), { waitMs: 10_000 });
  if (!lock) throw new ClawbackError('busy', 'Another clawback is changing the git hooks', { hint: 'clawback setup' });
  await work().finally(() => lock.release());
}

/** Takes the stubs out of the folders that hold any, but for `except`. */
function withdraw(repository: Repository, { own }: Layout, context: Context, except?: string): void {
  const folders = HOOKS_FOLDERS.map((name) => path.join(repository.commonDir, name, '_'));
  for (const folder of isLinked(repository) ? folders : [defaultFolder(repository), ...folders]) {
    if (folder === except || !listIfPresent(folder).some((name) => isStub(scriptAt(path.join(folder, name))))) continue;
    // husky writes its folder anew at every `npm install`.
    const home = folders.includes(folder) && path.basename(own) !== '_' ? own : defaultFolder(repository);
    removeStubs(repository, folder, home, context);
  }
}

/** Whether `installHooks` would leave the repository as it is. */
export async function hooksAreCurrent(repository: Repository, context: Context): Promise<boolean> {
  const layout = await layoutOf(repository);
  const files = [...scripts(context, {}), ...(layout.redirected ? await redirectFiles(repository, layout) : [])];
  if (stale(repository, files).length > 0 || !stubsAreCurrent(repository, layout)) return false;
  return (await activeFolder(repository)) === layout.stubs;
}

/** Linked worktrees are redirected by an absolute path, which goes stale when the main checkout is renamed or copied. */
export async function followMove(repository: Repository): Promise<void> {
  if (await isRedirected(repository))
    await write(repository, await redirectFiles(repository, await layoutOf(repository)));
}

/** Makes git run the checks that are installed, whatever other tools have done to its hooks and settings since. */
export const repairHooks = (repository: Repository, context: Context): Promise<void> =>
  locked(repository, async () => {
    const layout = await layoutOf(repository);
    const config = await redirectFiles(repository, layout);
    if (layout.redirected) await write(repository, config);
    else {
      await dropRedirect(repository);
      for (const [name] of config) fs.rmSync(path.join(hooksFolder(repository), name), { force: true });
    }
    withdraw(repository, layout, context, layout.stubs);
    await placeStubs(repository, layout, context);
    if (layout.redirected) await redirect(repository);
  });

/** The file that git runs, or would run, for the guard. */
export const guardFile = async (repository: Repository): Promise<string> =>
  stubFile((await layoutOf(repository)).stubs, 'pre-commit');

/** Installs hooks beside the repository's own, which keep running. */
export async function installHooks(repository: Repository, context: Context, checks: Checks = {}): Promise<void> {
  await installRuntime(context);
  await write(repository, scripts(context, checks));
  await repairHooks(repository, context);
}

/** Leaves the repository's own hooks, and those that other tools have installed since. */
export const removeHooks = (repository: Repository, context: Context): Promise<void> =>
  locked(repository, async () => {
    await dropRedirect(repository);
    withdraw(repository, await layoutOf(repository), context);
    for (const name of HOOKS_FOLDERS)
      fs.rmSync(path.join(repository.commonDir, name), { recursive: true, force: true });
    fs.rmSync(toldFile(repository), { force: true });
  });
