import { canReadAll } from '../../git/held-objects.ts';
import { tipsOf } from '../../git/read-refs.ts';
import { borrowedGit } from '../../sources/git/stored-history.ts';
import { damagedError } from '../../store/objects.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { HistoryRoots, type NeededHistory } from '../retention/history-roots.ts';
import { Reach } from '../retention/reach.ts';
import { rewriteSnapshots } from '../retention/rewrite-snapshot.ts';
import { walkHistory } from '../retention/walk-history.ts';
import { completeEdit } from './complete-edit.ts';
import { portableEdit } from './portable-edit.ts';

async function hasHistory(store: Store, history: NeededHistory): Promise<boolean> {
  if (history.state.damaged) return true;
  if (!(await canReadAll(borrowedGit(store, history.state), tipsOf(history.state)))) return false;
  return walkHistory(store, history, () => false).then(
    () => true,
    () => false,
  );
}

/**
 * Makes new snapshots safe to restore here, completes them and the store's own from `wholeTrees`, and checks that the
 * store has all that they name. Returns the new and the completed ones.
 */
export async function checkIncoming(
  store: Store,
  arrived: SnapshotRecord[],
  wholeTrees: Map<string, string>,
): Promise<Map<string, SnapshotRecord>> {
  const waiting = [...store.timeline.snapshots()].filter(({ id, machine }) => machine && wholeTrees.has(id));
  const completed = await rewriteSnapshots(store, [...waiting.reverse(), ...arrived], completeEdit(wholeTrees));
  const given = new Map([...arrived.map((record) => [record.id, record] as const), ...completed]);
  const accepted = await rewriteSnapshots(store, [...given.values()], portableEdit());
  const newestFirst = [...accepted.values()].reverse();
  const needed = await new Reach(store).add(newestFirst);
  if (!(await canReadAll(store.git, needed))) throw damagedError('files are missing');
  const histories = new HistoryRoots(store);
  await histories.add(newestFirst);
  for (const history of histories.needed.values())
    if (!(await hasHistory(store, history))) throw damagedError('part of a history is missing');
  return accepted;
}
