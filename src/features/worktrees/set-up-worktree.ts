import fs from 'node:fs';
import path from 'node:path';
import { withoutRepository } from '../../git/environment.ts';
import { userGit } from '../../git/run-git.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import {
  ancestorsOf,
  fromRaw,
  joinNul,
  onDisk,
  parentOf,
  type RawPath,
  splitNul,
  toRaw,
} from '../../platform/text/raw-path.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import { readSmallFile } from '../../settings/read-small-file.ts';
import type { Project } from '../../store/project.ts';
import { runCheck } from '../repository/run-validate.ts';
import { WORKTREES, type Workspace } from './workspace.ts';

const INCLUDE_FILE = '.worktreeinclude';
const MAX_INCLUDE_BYTES = 64 * 1024;

async function ignoredIn(root: string, { context }: Workspace, files: RawPath[]): Promise<RawPath[]> {
  const args = ['check-ignore', '-z', '--stdin'];
  return splitNul((await userGit(root, context.env).run(args, { input: joinNul(files), accept: [1] })).stdout);
}

/** The main checkout's ignored files that `.worktreeinclude` or the patterns name. */
export async function filesToCopy(workspace: Workspace, patterns: string[]): Promise<RawPath[]> {
  const { root, git } = workspace.main;
  const listed = readSmallFile(path.join(root, INCLUDE_FILE), MAX_INCLUDE_BYTES);
  const lines = listed ? decodeTextFile(listed).text.split('\n') : [];
  const rules = [...lines, ...patterns]
    .map((line) => line.trim().replace(/^\.\//, '/'))
    .filter((line) => /^[^#]/.test(line));
  if (rules.length === 0) return [];
  const args = ['ls-files', '-z', '--others', '--ignored', ...rules.map((rule) => `--exclude=${rule}`)];
  const named = splitNul((await git.probe([...args, '--', `:(exclude)${WORKTREES}`])).stdout);
  // A name that ends in a slash is a nested repository.
  const files = named.filter((name) => !name.endsWith('/'));
  return files.length > 0 ? ignoredIn(root, workspace, files) : [];
}

/** Copies files from the main checkout, and returns those that it did. Nothing is overwritten or written through a link. */
export async function copyFiles(workspace: Workspace, root: string, files: RawPath[]): Promise<string[]> {
  const at = (folder: string, name: RawPath): string | Buffer => onDisk(`${toRaw(folder)}/${name}`);
  const isFree = (name: RawPath): boolean =>
    !lstatIfPresent(at(root, name)) &&
    ancestorsOf(name).every((folder) => lstatIfPresent(at(root, folder))?.isDirectory() ?? true);
  const free = files.filter(isFree);
  // Where the new branch does not ignore a file, the next `git add -A` would commit it.
  const safe = new Set(free.length > 0 ? await ignoredIn(root, workspace, free) : []);
  for (const name of files.filter((each) => !safe.has(each)))
    workspace.context.warn(`${fromRaw(name)} was not copied: the new worktree does not ignore it.`);
  for (const name of safe) {
    const [from, to] = [at(workspace.main.root, name), at(root, name)];
    fs.mkdirSync(at(root, parentOf(name)), { recursive: true });
    if (fs.lstatSync(from).isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(from, 'buffer'), to);
    else fs.copyFileSync(from, to, fs.constants.COPYFILE_EXCL | fs.constants.COPYFILE_FICLONE);
  }
  return [...safe].map(fromRaw);
}

/** A relative `core.hooksPath` that git does not track, such as husky's `.husky/_`, would leave a worktree with no hooks. */
export async function copyHooks({ main }: Workspace, root: string): Promise<void> {
  const folder = await main.git.query(['config', '--type=path', 'core.hooksPath']);
  if (!folder || path.isAbsolute(folder)) return;
  if (folder.endsWith('/clawback/_')) return (await import('../setup/install-hooks.ts')).followMove(main);
  const [from, to] = [path.resolve(main.root, folder), path.resolve(root, folder)];
  if (!isInside(root, to) || folder.startsWith('.git/') || !fs.existsSync(from) || lstatIfPresent(to)) return;
  fs.cpSync(from, to, { recursive: true, verbatimSymlinks: true });
}

/** Runs a shell command, and throws if it fails. */
export type SetupRunner = (command: string, where: { cwd: string; env: NodeJS.ProcessEnv }) => Promise<void>;

/** Runs the trusted `[worktree] setup` command, if there is one, and returns it. */
export async function runSetup(
  { context, main }: Workspace,
  { settings, redactor }: Project,
  root: string,
  runner?: SetupRunner,
): Promise<string | null> {
  if (!settings.worktree.setup.trim()) return null;
  const env = { ...context.env, CLAWBACK_MAIN_CHECKOUT: main.root };
  if (runner) {
    await runner(settings.worktree.setup, { cwd: root, env: withoutRepository(env) });
    return redactor.text(settings.worktree.setup);
  }
  return (
    await runCheck({ context: { ...context, env }, redactor }, settings.worktree.setup, root, 'The set-up command')
  ).command;
}
