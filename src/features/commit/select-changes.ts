import path from 'node:path';
import { isInside, resolveExisting, upwards } from '../../platform/disk/paths.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import { fromRaw, type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import type { Repository } from '../repository/repository.ts';
import type { WorkingChange } from '../repository/working-changes.ts';

/** Files and folders, from the top of the repository. `.` is all of it. */
export type Names = ReadonlySet<RawPath>;

export function isNamed(names: Names, file: RawPath): boolean {
  for (const name of upwards(file)) if (names.has(name)) return true;
  return false;
}

/** A name is never a pattern, and a link stands for itself. */
export function resolveNames({ root }: Repository, cwd: string, typed: string[]): Names {
  const names = typed.map((name) => {
    const absolute = path.resolve(cwd, name);
    const located = path.join(resolveExisting(path.dirname(absolute)), path.basename(absolute));
    // An empty variable in a script must not come to mean the whole folder.
    if (name !== '' && isInside(root, located)) return toRaw(path.relative(root, located) || '.');
    const message = name === '' ? 'A path is empty' : `${name} lies outside the repository, ${root}`;
    throw new ClawbackError('usage', message, { hint: 'git status' });
  });
  return new Set(names);
}

/** A file with no change may be named. One that git does not see would be missed in silence, so it is an error. */
async function refuseUnseen({ root, git }: Repository, name: string): Promise<void> {
  const file = path.join(root, name);
  const nested = [...upwards(path.dirname(file))].find(
    (folder) => folder !== root && isInside(root, folder) && lstatIfPresent(path.join(folder, '.git')),
  );
  if (nested) {
    throw new ClawbackError('refused', `${name} belongs to another repository`, {
      hint: `Commit it there: clawback -C ${shellWord(nested)} commit PATH -m MESSAGE`,
    });
  }
  if (await git.query(['ls-files', '--', `:(literal)${name}`])) return;
  if (!lstatIfPresent(file)) throw new ClawbackError('not_found', `${name} does not exist`, { hint: 'git status' });
  if (await git.query(['check-ignore', '--', `./${name}`])) {
    throw new ClawbackError('refused', `${name} is ignored`, {
      hint: `If it belongs in git, take it out of .gitignore, or run: git add -f -- ${shellWord(name)}`,
    });
  }
}

export async function selectChanges(
  repository: Repository,
  changes: WorkingChange[],
  names: Names,
): Promise<WorkingChange[]> {
  const selected = changes.filter((change) => isNamed(names, change.path));
  const matched = new Set(selected.flatMap((change) => [...upwards(change.path)]));
  for (const name of names) if (name !== '.' && !matched.has(name)) await refuseUnseen(repository, fromRaw(name));
  return selected;
}
