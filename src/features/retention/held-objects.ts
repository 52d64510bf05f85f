import type { Git } from '../../git/run-git.ts';

/** Those of the objects that a repository has. It throws if git fails: what is taken for absent here gets deleted. */
export async function allHeldBy(git: Git, ids: Iterable<string>): Promise<string[]> {
  const input = Array.from(new Set(ids), (id) => `${id}\n`).join('');
  if (!input) return [];
  const lines = await git.lines(['cat-file', '--buffer', '--batch-check=%(objectname)'], { input });
  return lines.filter((line) => !line.includes(' '));
}
