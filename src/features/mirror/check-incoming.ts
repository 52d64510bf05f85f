import { tipsOf } from '../../git/read-refs.ts';
import { borrowedGit, heldBy } from '../../sources/git/restore/live-repository.ts';
import { damagedError } from '../../store/objects.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { HistoryRoots, type NeededHistory } from '../retention/history-roots.ts';
import { Reach } from '../retention/reach.ts';
import { rewriteSnapshots } from '../retention/rewrite-snapshot.ts';
import { walkHistory } from '../retention/walk-history.ts';
import { portableEdit } from './portable-edit.ts';
import type { TransferRecord } from './transfer-format.ts';

async function hasHistory(store: Store, history: NeededHistory): Promise<boolean> {
  const tips = tipsOf(history.state);
  if (history.state.damaged) return true;
  if ((await heldBy(borrowedGit(store, history.state), tips)).length < tips.length) return false;
  return walkHistory(store, history, () => false).then(
    () => true,
    () => false,
  );
}

/** Makes snapshots safe to restore here, and checks that the store has all that they name. */
export async function checkIncoming(store: Store, arrived: TransferRecord[]): Promise<Map<string, SnapshotRecord>> {
  const given = arrived
    .filter((record) => record.type === 'snapshot')
    .map(({ follows: _follows, ...record }) => record);
  const accepted = await rewriteSnapshots(store, given, portableEdit());
  const newestFirst = [...accepted.values()].reverse();
  const needed = await new Reach(store).add(newestFirst);
  if ((await heldBy(store.git, needed)).length < needed.length) throw damagedError('files are missing');
  const histories = new HistoryRoots(store);
  await histories.add(newestFirst);
  for (const history of histories.needed.values())
    if (!(await hasHistory(store, history))) throw damagedError('part of a history is missing');
  return accepted;
}
