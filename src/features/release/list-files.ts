import type { Git } from '../../git/run-git.ts';
import { type RawPath, splitNul } from '../../platform/text/raw-path.ts';

const CHANGED = ['--name-only', '--no-renames', '--relative'];
const UNTRACKED = ['--others', '--exclude-standard'];

/** Git's globs, from the project's folder: `*` stays in one folder, `**` does not, and a folder means all that it holds. */
export const globs = (patterns: string[], magic = 'glob'): string[] =>
  patterns.map((pattern) => `:(${magic})${pattern.replace(/^\//, '')}`);

async function list(git: Git, commands: string[][], pathspecs: string[]): Promise<RawPath[]> {
  if (pathspecs.length === 0) return [];
  const results = await Promise.all(commands.map((words) => git.run([...words, '--', ...pathspecs])));
  return [...new Set(results.flatMap(({ stdout }) => splitNul(stdout)))].sort();
}

/** Committed, staged, unstaged or untracked. A rename counts under both of its names. */
export function changedSince(git: Git, commit: string, pathspecs: string[]): Promise<RawPath[]> {
  const diff = ['diff', '-z', ...CHANGED];
  return list(
    git,
    [
      [...diff, commit],
      [...diff, '--cached', commit],
      ['ls-files', '-z', ...UNTRACKED],
    ],
    pathspecs,
  );
}

/** What git holds, or would hold after `git add -A`. */
export function publishable(git: Git, pathspecs: string[]): Promise<RawPath[]> {
  return list(git, [['ls-files', '-z', '--cached', ...UNTRACKED]], pathspecs);
}

/** What the commits since `commit` added, even if a later one removed it. */
export function addedSince(git: Git, commit: string, pathspecs: string[]): Promise<RawPath[]> {
  const flags = ['-z', '--format=', '--no-show-signature', '--no-follow', '--full-history', '--diff-filter=A'];
  return list(git, [['log', ...flags, ...CHANGED, `${commit}..HEAD`]], pathspecs);
}
