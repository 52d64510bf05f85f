import type { Git } from './run-git.ts';

/** Those of the objects that a repository has. It throws if git fails: what is taken for absent here gets deleted. */
export async function allHeldBy(git: Git, ids: Iterable<string>): Promise<string[]> {
  const input = Array.from(new Set(ids), (id) => `${id}\n`).join('');
  if (!input) return [];
  const lines = await git.lines(['cat-file', '--buffer', '--batch-check=%(objectname)'], { input });
  return lines.filter((line) => !line.includes(' '));
}

/** Whether a repository has these objects and all that they reach, short of what `stops` reach. False if git fails. */
export async function holdsWhole(git: Git, ids: string[], stops: string[], flags: string[] = []): Promise<boolean> {
  const input = [...ids, ...stops.map((id) => `^${id}`)].map((line) => `${line}\n`).join('');
  const [walked, held] = await Promise.all([
    git.query(['rev-list', '--quiet', '--objects', '--stdin', ...flags], { input }),
    // With `--missing`, newer git passes over a missing object that is itself named.
    allHeldBy(git, ids).catch(() => []),
  ]);
  return walked !== undefined && held.length === new Set(ids).size;
}

/** Whether a repository in use still has these whole. Git walks only what none of its refs reach. */
export const stillHolds = (git: Git, ids: string[]): Promise<boolean> =>
  holdsWhole(git, ids, [], ['--missing=allow-promisor', '--not', '--all']);
