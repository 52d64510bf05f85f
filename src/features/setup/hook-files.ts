import fs from 'node:fs';
import path from 'node:path';
import { listIfPresent } from '../../platform/disk/read.ts';
import { packageRoot } from '../../platform/package-root.ts';
import { shellWord } from '../../platform/text/format.ts';
import { mainRoot, type Repository } from '../repository/repository.ts';
import { type GuardedHook, hooksFolder, ownHooksFolder } from './hooks-folder.ts';

/** The hooks that husky knows. They are passed on even if the repository has none yet, since it may get one. */
const COMMON = [
  ...['pre-commit', 'pre-merge-commit', 'prepare-commit-msg', 'commit-msg', 'post-commit', 'pre-push', 'pre-auto-gc'],
  ...[
    'applypatch-msg',
    'pre-applypatch',
    'post-applypatch',
    'pre-rebase',
    'post-rewrite',
    'post-checkout',
    'post-merge',
  ],
];
/** Git runs these in the git directory, where a path from the checkout leads nowhere. */
const RECEIVING = ['pre-receive', 'update', 'proc-receive', 'post-receive', 'post-update', 'push-to-checkout'];
/** These run very often, or change what git does by being there, so only those that exist are passed on. */
const RARE = [
  ...RECEIVING,
  ...['reference-transaction', 'post-index-change', 'sendemail-validate'],
  ...['p4-changelist', 'p4-prepare-changelist', 'p4-post-changelist', 'p4-pre-submit'],
];

export const isHookName = (name: string): boolean => COMMON.includes(name) || RARE.includes(name);

const read = (name: string): string => fs.readFileSync(path.join(packageRoot(), name), 'utf8');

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
async function configFiles(repository: Repository, receives: boolean): Promise<[string, string][]> {
  const folder = hooksFolder(repository);
  const absolute = `[include]\n\tpath = ${quoted(path.join(folder, 'absolute.config'))}\n`;
  return [
    ['absolute.config', hooksPath(folder)],
    ['relative.config', hooksPath(path.relative(await mainRoot(repository), folder))],
    ['config', receives ? absolute : absolute + relativeWhen(repository)],
  ];
}

/** The text of each file of the hooks' folder, in an order that is safe to write them in. */
export async function hookFiles(
  repository: Repository,
  hooks: readonly GuardedHook[],
  launcher: string,
): Promise<Map<string, string>> {
  const rare = listIfPresent(await ownHooksFolder(repository)).filter((name) => RARE.includes(name));
  const hook = read('hooks/git/hook.sh').replace("'@LAUNCHER@'", () => shellWord(launcher));
  const dispatch = read('hooks/git/dispatch.sh');
  const receives = rare.some((name) => RECEIVING.includes(name));
  return new Map([
    ['_/h', read('dist/husky.sh')],
    ...hooks.map((name): [string, string] => [name, hook]),
    ...[...COMMON, ...rare].map((name): [string, string] => [`_/${name}`, dispatch]),
    ...(await configFiles(repository, receives)),
  ]);
}
