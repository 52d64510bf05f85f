import { tipsOf } from '../../git/read-refs.ts';
import { borrowedGit, heldBy } from '../../sources/git/restore/live-repository.ts';
import { damagedError } from '../../store/objects.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { HistoryRoots, type Lent } from '../retention/history-roots.ts';
import { Reach } from '../retention/reach.ts';
import { rewriteSnapshots } from '../retention/rewrite-snapshot.ts';
import { walkHistory } from '../retention/walk-history.ts';
import type { ParcelRecord } from './parcel-format.ts';
import { portableEdit } from './portable-edit.ts';

async function hasHistory(store: Store, lent: Lent): Promise<boolean> {
  const tips = tipsOf(lent.state);
  if (lent.state.damaged) return true;
  if ((await heldBy(borrowedGit(store, lent.state), tips)).length < tips.length) return false;
  return walkHistory(store, lent, () => false).then(
    () => true,
    () => false,
  );
}

/** Makes snapshots safe to restore here, and checks that the store has all that they name. */
export async function admit(store: Store, arrived: ParcelRecord[]): Promise<Map<string, SnapshotRecord>> {
  const given = arrived
    .filter((record) => record.type === 'snapshot')
    .map(({ follows: _follows, ...record }) => record);
  const admitted = await rewriteSnapshots(store, given, portableEdit());
  const newestFirst = [...admitted.values()].reverse();
  const needed = await new Reach(store).add(newestFirst);
  if ((await heldBy(store.git, needed)).length < needed.length) throw damagedError('files are missing');
  const histories = new HistoryRoots(store);
  await histories.add(newestFirst);
  for (const lent of histories.lent.values())
    if (!(await hasHistory(store, lent))) throw damagedError('part of a history is missing');
  return admitted;
}
