import path from 'node:path';
import type { Git } from '../../../git/run-git.ts';
import { fromRaw, splitNul } from '../../../platform/text/raw-path.ts';
import type { PolicyContext } from '../policy-context.ts';
import type { Discard } from '../rules/discards.ts';
import { gitFor } from '../rules/git-for.ts';
import { statOf } from '../shell/paths-of.ts';
import { asText, isKnown, type Word } from '../shell/word.ts';

export const hasGit = (folder: string): boolean => statOf(path.join(folder, '.git')) !== undefined;

async function treeNamed(git: Git, word: Word | undefined): Promise<string | undefined> {
  if (word === undefined || !isKnown(word)) return undefined;
  return git.query(['rev-parse', '--quiet', '--verify', `${word === '-' ? '@{-1}' : asText(word)}^{tree}`]);
}

/** A commit that is not there yet, as one that the same command fetches, is taken to be like HEAD, which may be unborn. */
async function likelyTree(git: Git, word: Word): Promise<string | undefined> {
  const tree = (await treeNamed(git, word)) ?? (await treeNamed(git, 'HEAD'));
  return tree ?? git.query(['hash-object', '-t', 'tree', '--stdin'], { input: '' });
}

/** Asks git what the command's text leaves open. Undefined if it turns out to be a plain change of branch. */
export async function settleDiscard(git: Git, discard: Discard): Promise<Discard | undefined> {
  const { changes, pathspecs } = discard;
  if (!changes) return discard;
  const named = changes.leadingCommit && (await treeNamed(git, pathspecs[0]));
  if (named && pathspecs.length === 1 && !changes.forced) return undefined;
  const source = named || (changes.source && (await likelyTree(git, changes.source)));
  const recurses = changes.recurses ?? (await git.query(['config', '--bool', 'submodule.recurse'])) === 'true';
  const paths = pathspecs.slice(named ? 1 : 0);
  return {
    ...discard,
    pathspecs: paths,
    changes: { source, recurses, overlay: changes.overlay && paths.length > 0 },
  };
}

/** The files that a settled discard would write over or delete, as absolute paths. A folder stands for all that is in it. */
export async function discardedFiles(git: Git, discard: Discard, policy: PolicyContext): Promise<string[]> {
  const { changes, untracked, ignored, shallow, repositories, pathspecs, spared = [], stashed } = discard;
  const top = await git.query(['rev-parse', '--show-toplevel']);
  if (top === undefined || !pathspecs.every(isKnown)) return [];
  const list = async (...args: string[]): Promise<string[]> => {
    const paths = pathspecs.length > 0 ? pathspecs.map(asText) : [top];
    return splitNul((await git.probe([...args, '-z', '--', ...paths])).stdout).map(fromRaw);
  };
  // A file that git calls deleted may be there, untracked, and in the way.
  const diff = ['diff', '--name-only', '--no-relative', '--no-renames'];
  if (changes?.overlay) diff.push('--diff-filter=a');
  if (changes?.source) diff.push(changes.source);
  const others = ['ls-files', '--full-name', '--others', '--directory', '--exclude-standard'];
  const marked = async (flag: string, mark: RegExp): Promise<string[]> =>
    (await list('ls-files', '--full-name', flag)).flatMap((entry) => (mark.test(entry) ? entry.replace(mark, '') : []));
  const lists = await Promise.all([
    changes ? list(...diff) : [],
    // Git does not look for changes in a file marked `assume-unchanged`, but it does write over them.
    changes ? marked('-v', /^h /) : [],
    // A submodule goes with all that is in it.
    changes && repositories ? marked('--stage', /^160000 .*?\t/) : [],
    untracked ? list(...others.filter((word) => shallow || word !== '--directory')) : [],
    ignored ? list(...others, '--ignored') : [],
  ]);
  const { IgnoreRules } = await import('../../../platform/text/ignore-rules.ts');
  const rules = new IgnoreRules(spared.map(asText).join('\n'));
  const isSpared = (name: string): boolean =>
    name.split('/').some((_, at, parts) => rules.verdict(parts.slice(0, at + 1).join('/'), at < parts.length - 1));
  const inStash = await Promise.all([
    stashed ? marked('-v', /^H /) : [],
    stashed && stashed !== 'tracked' ? list(...others.filter((word) => word !== '--directory')) : [],
    stashed === 'ignored' ? list(...others, '--ignored') : [],
  ]);
  const isSaved = new Set(inStash.flat().filter((name) => !hasGit(`${top}/${name}`)));
  const names = lists
    .flat()
    .filter((name) => !(shallow && name.endsWith('/')) && !isSpared(name) && !isSaved.has(name));
  const files = [...new Set(names)].map((name) => `${top}/${name.replace(/\/$/, '')}`).filter(statOf);
  return changes?.recurses ? intoSubmodules(files, policy) : files;
}

async function intoSubmodules(files: string[], policy: PolicyContext): Promise<string[]> {
  const found: string[][] = [];
  for (const folder of files) {
    const git = hasGit(folder) && (await gitFor({ folder }, policy));
    const changes = { source: 'HEAD', recurses: true };
    found.push(git ? await discardedFiles(git, { folder, changes, pathspecs: [] }, policy) : [folder]);
  }
  return found.flat();
}
