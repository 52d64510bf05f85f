import type { Store } from '../../store/store.ts';
import type { DataChange } from '../description.ts';
import { describeStates } from './describe-state.ts';
import type { DatabaseDifference } from './diff-databases.ts';
import { ENGINES, splitId } from './engines.ts';
import type { WantedTable } from './rows.ts';
import { type DatabaseState, readState, whyNotSaved } from './state.ts';

export async function changesBetween(
  store: Store,
  id: string,
  from: DatabaseState,
  to: DatabaseState<WantedTable>,
): Promise<DataChange[]> {
  const named = splitId(id);
  return (await describeStates(store, from, to, ENGINES[named.kind]?.row ?? 'row')).map((what) => ({ ...named, what }));
}

export async function summarizeDatabases(differences: DatabaseDifference[]): Promise<DataChange[]> {
  const changes: DataChange[] = [];
  for (const { id, before, after } of differences.toReversed()) {
    const why = whyNotSaved(after);
    if (why) changes.push({ ...splitId(id), what: `not saved: ${why}` });
    else if (!whyNotSaved(before))
      changes.push(
        ...(await changesBetween(after.snapshot.store, id, await readState(before), await readState(after))),
      );
  }
  return changes;
}
