// Where the repository's own hooks folder is not ours to write in, an included file points `core.hooksPath` at clawback's.
// The repository's own value stays as it is, so husky, which rewrites it on every `npm install`, switches nothing off.
import path from 'node:path';
import { listIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { mainRoot, type Repository } from '../repository/repository.ts';
import { RECEIVING_HOOKS } from './hook-names.ts';
import { HOOKS_FOLDERS, hooksFolder, isRedirected, type Layout } from './hooks-folder.ts';

const INCLUDED = `^(${HOOKS_FOLDERS.join('|')})/config$`;

const quoted = (value: string): string => `"${value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
const hooksPath = (folder: string): string => `[core]\n\thooksPath = ${quoted(`${folder}/_`)}\n`;

const includeIn = (gitDirs: string, file: string): string =>
  `[includeIf ${quoted(`gitdir:${gitDirs}`)}]\n\tpath = ${file}\n`;
const literal = (name: string): string => name.replace(/[*?[\\]/g, '\\$&');

/** When the main checkout goes by the relative path, which holds when it is renamed, copied or mounted elsewhere. */
function relativeWhen({ commonDir }: Repository): string {
  if (path.basename(commonDir) === '.git') return includeIn('**/.git', 'relative.config');
  if (!/\/\.git\/(?:.+\/)?modules\//.test(commonDir) || commonDir.includes('\n')) return '';
  // `git mv` takes a submodule's checkout away from its git directory, so the absolute path wins while that stays put.
  const name = commonDir.split('/').slice(-2).join('/');
  return includeIn(`**/${literal(name)}`, 'relative.config') + includeIn(literal(commonDir), 'absolute.config');
}

/**
 * Git passes over an included file that is missing. So if this folder is deleted, or an absolute path goes stale, the
 * repository's own hooks run as they did before.
 */
export async function redirectFiles(repository: Repository, { own }: Layout): Promise<[string, string][]> {
  const receives = listIfPresent(own).some((name) => RECEIVING_HOOKS.includes(name));
  const folder = hooksFolder(repository);
  const absolute = `[include]\n\tpath = ${quoted(path.join(folder, 'absolute.config'))}\n`;
  return [
    ['absolute.config', hooksPath(folder)],
    ['relative.config', hooksPath(path.relative(await mainRoot(repository), folder))],
    ['config', receives ? absolute : absolute + relativeWhen(repository)],
  ];
}

export async function dropRedirect({ git }: Repository): Promise<void> {
  // 5 means that there was none.
  await git.run(['config', '--local', '--unset-all', 'include.path', INCLUDED], { accept: [5] });
}

export async function redirect(repository: Repository): Promise<void> {
  if (await isRedirected(repository)) return;
  await dropRedirect(repository);
  const config = path.relative(repository.commonDir, path.join(hooksFolder(repository), 'config'));
  await repository.git.run(['config', '--local', '--add', 'include.path', config]);
  if (await isRedirected(repository)) return;
  const origin = await repository.git.query(['config', '--show-origin', 'core.hooksPath']);
  await dropRedirect(repository);
  throw new ClawbackError('refused', "Git would not run clawback's hooks, since a later core.hooksPath wins", {
    details: origin ? [origin] : [],
    hint: 'Set that path in the first [core] section of .git/config instead, then run the command again.',
  });
}
