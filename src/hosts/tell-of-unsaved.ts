import { unsavedIn } from '../features/history/unsaved-changes.ts';
import { fromRaw } from '../platform/text/raw-path.ts';
import type { FileDifference } from '../sources/files/diff-files.ts';
import { filesSource } from '../sources/files/source.ts';
import type { OpenCall } from '../store/open-calls.ts';
import type { SnapshotRecord } from '../store/records.ts';
import { openSnapshot } from '../store/snapshot.ts';
import type { Store } from '../store/store.ts';
import { addContext } from './events.ts';
import type { HookRun } from './hook-run.ts';

const NAMED = 10;
const REMEMBERED = 100;

const hasGrown = ({ before, after }: FileDifference): boolean =>
  before?.kind === 'skipped' && after?.kind === 'skipped' && (after.size ?? 0) > (before.size ?? 0);

/** Tells the agent and the person that a call changed or deleted what no snapshot holds. */
export async function tellOfUnsaved(
  { reply, session }: HookRun,
  store: Store,
  { files }: OpenCall,
  [before, after]: [SnapshotRecord, SnapshotRecord],
): Promise<void> {
  const told = session.state.toldOfUnsaved ?? [];
  const changes = await filesSource.diff(await openSnapshot(store, before), await openSnapshot(store, after));
  const own = changes.filter((change) => {
    const path = fromRaw(change.path);
    if (files && !files.some((file) => file === path || file.startsWith(`${path}/`))) return false;
    // A log grows during every call.
    return change.unsaved && !(told.includes(path) && hasGrown(change));
  });
  if (own.length === 0) return;
  const names = unsavedIn(own.slice(0, NAMED)).map(({ path, why }) => `${path} (${why})`);
  const more = own.length > NAMED ? `, and ${own.length - NAMED} more` : '';
  reply.notice = `clawback cannot undo what was changed, moved or deleted during this call: ${names.join(', ')}${more}.`;
  addContext(reply, `${reply.notice} If that was not meant, stop and tell the user.`);
  await session.update(() => ({
    toldOfUnsaved: [...new Set([...told, ...own.map(({ path }) => fromRaw(path))])].slice(-REMEMBERED),
  }));
}
