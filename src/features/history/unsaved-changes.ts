import { type LeftOut, leftOutOf } from '../../engine/capture/notices.ts';
import { effectOf, openerFor } from '../../engine/turns/effect.ts';
import { turnsOf } from '../../engine/turns/turns.ts';
import type { FileDifference } from '../../sources/files/diff-files.ts';
import type { Store } from '../../store/store.ts';
import { linkedChanges } from './linked-changes.ts';

const RECENT_TURNS = 5;

/** What these changes did to things that no snapshot holds, and so cannot be reversed. */
export const unsavedIn = (changes: FileDifference[]): LeftOut[] =>
  changes.flatMap(({ path, before, unsaved }) =>
    unsaved && before?.kind === 'skipped' ? leftOutOf(path, before) : [],
  );

/** The same for the agents' last few turns, newest first, each path once. */
export async function recentUnsavedChanges(store: Store): Promise<(LeftOut & { turn: string })[]> {
  const found = new Map<string, LeftOut & { turn: string }>();
  let turns = 0;
  for (const { id, kind, steps } of turnsOf(store)) {
    if (turns++ === RECENT_TURNS) break;
    if (kind !== 'agent') continue;
    const { files } = await effectOf(openerFor(store), steps, ({ from }) => Boolean(from.unsaved));
    const elsewhere = (await linkedChanges(store, steps)).flatMap((there) => there.files);
    for (const lost of unsavedIn([...files, ...elsewhere]))
      if (!found.has(lost.path)) found.set(lost.path, { ...lost, turn: id });
  }
  return [...found.values()];
}
