import { type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import { patternOf } from '../../sources/databases/scope.ts';
import { databasesIn } from '../../sources/databases/state.ts';
import type { Entry } from '../../store/entry.ts';
import { selectPaths } from '../../store/path-selection.ts';
import type { Snapshot } from '../../store/snapshot.ts';

const STATE = 'state:';

/** In a scope, `state:NAME` names a state profile. It selects nothing in the snapshot itself. */
export const namesState = (pattern: string): boolean => pattern.startsWith(STATE);
export const profilesIn = (scope: string[] = []): string[] =>
  scope.filter(namesState).map((word) => word.slice(STATE.length));

/** The entries that a scope selects, each standing for all that is below it. */
export async function entriesInScope(snapshot: Snapshot, scope: string[] | undefined): Promise<[RawPath, Entry][]> {
  const selection = await selectPaths(scope ?? ['.'], [snapshot]);
  const entries: [RawPath, Entry][] = [];
  for (const top of selection.tops) {
    for await (const found of snapshot.walk(top, (path) => !selection.has(path))) {
      if (selection.has(found[0])) entries.push(found);
    }
  }
  for (const [id, { entry }] of await databasesIn(snapshot))
    if (scope?.includes(patternOf(id))) entries.push([toRaw(patternOf(id)), entry]);
  return entries;
}
