import { joinLines } from '../platform/text/format.ts';
import { objectSizes } from './object-reader.ts';
import type { Git } from './run-git.ts';

const NAME_EACH = ['cat-file', '--buffer', '--batch-check=%(objectname)'];

/** Those of the objects that a repository has. It throws if git fails, which says nothing about any of them. */
export async function allHeldBy(git: Git, ids: Iterable<string>): Promise<string[]> {
  const input = joinLines(new Set(ids));
  return input ? (await git.lines(NAME_EACH, { input })).filter((line) => !line.includes(' ')) : [];
}

/** Those that git can begin to read. With damage it gives fewer, so nothing may be deleted on its word. */
export const readableIn = async (git: Git, ids: Iterable<string>): Promise<string[]> => [
  ...(await objectSizes(git, [...new Set(ids)])).keys(),
];

export const canReadAll = async (git: Git, ids: string[]): Promise<boolean> =>
  (await readableIn(git, ids)).length === new Set(ids).size;

/** Whether a repository has these objects and all that they reach, short of what `stops` reach. False if git fails. */
export async function holdsWhole(git: Git, ids: string[], stops: string[], flags: string[] = []): Promise<boolean> {
  const input = joinLines([...ids, ...stops.map((id) => `^${id}`)]);
  const [walked, named] = await Promise.all([
    git.query(['rev-list', '--quiet', '--objects', '--stdin', ...flags], { input }),
    // With `--missing`, newer git passes over a missing object that is itself named.
    git.query(NAME_EACH, { input: joinLines(ids) }),
  ]);
  return walked !== undefined && named?.includes(' ') === false;
}

/** Whether a repository in use still has these whole. Git walks only what none of its refs reach. */
export const stillHolds = (git: Git, ids: string[]): Promise<boolean> =>
  holdsWhole(git, ids, [], ['--missing=allow-promisor', '--not', '--all']);
