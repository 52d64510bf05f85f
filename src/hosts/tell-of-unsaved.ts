import { linkedChanges } from '../features/history/linked-changes.ts';
import { unsavedIn } from '../features/history/unsaved-changes.ts';
import { fromRaw } from '../platform/text/raw-path.ts';
import type { FileDifference } from '../sources/files/diff-files.ts';
import { filesSource } from '../sources/files/source.ts';
import { callRecord, type OpenCall } from '../store/open-calls.ts';
import type { SnapshotRecord } from '../store/records.ts';
import { openSnapshot } from '../store/snapshot.ts';
import type { Store } from '../store/store.ts';
import { addContext } from './events.ts';
import type { HookRun } from './hook-run.ts';

const NAMED = 10;
const REMEMBERED = 100;

const hasGrown = ({ before, after }: FileDifference): boolean =>
  before?.kind === 'skipped' && after?.kind === 'skipped' && (after.size ?? 0) > (before.size ?? 0);

async function changesHere(
  store: Store,
  { files, before }: OpenCall,
  after: SnapshotRecord,
): Promise<FileDifference[]> {
  const from = store.timeline.find(before);
  if (!from?.unsaved) return [];
  const changes = await filesSource.diff(await openSnapshot(store, from), await openSnapshot(store, after));
  const isNamed = (path: string): boolean =>
    !files || files.some((file) => file === path || file.startsWith(`${path}/`));
  return changes.filter(({ path }) => isNamed(fromRaw(path)));
}

/** Tells the agent and the person that a call changed or deleted what no snapshot holds, in any project. */
export async function tellOfUnsaved(
  { reply, session }: HookRun,
  store: Store,
  call: OpenCall,
  after: SnapshotRecord,
): Promise<void> {
  const told = session.state.toldOfUnsaved ?? [];
  const elsewhere = await linkedChanges(store, [{ operation: callRecord(call, { outcome: 'ok' }) }]);
  const changes = [...(await changesHere(store, call, after)), ...elsewhere.flatMap(({ files }) => files)];
  // A log grows during every call.
  const own = changes.filter((change) => change.unsaved && !(told.includes(fromRaw(change.path)) && hasGrown(change)));
  if (own.length === 0) return;
  const names = unsavedIn(own.slice(0, NAMED)).map(({ path, why }) => `${path} (${why})`);
  const more = own.length > NAMED ? `, and ${own.length - NAMED} more` : '';
  reply.notice = `clawback cannot undo what was changed, moved or deleted during this call: ${names.join(', ')}${more}.`;
  addContext(reply, `${reply.notice} If that was not meant, stop and tell the user.`);
  await session.update(() => ({
    toldOfUnsaved: [...new Set([...told, ...own.map(({ path }) => fromRaw(path))])].slice(-REMEMBERED),
  }));
}
