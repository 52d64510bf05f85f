import { escapeControls } from '../platform/text/format.ts';
import { fromRaw } from '../platform/text/raw-path.ts';
import type { OperationRecord } from '../store/records.ts';
import type { Store } from '../store/store.ts';

const RESTORING = new Set(['undo', 'redo', 'restore', 'rollback', 'recover']);
const MAX_OPERATIONS = 5;
const MAX_PATHS = 20;
const MAX_CHARACTERS = 120;

const short = (text: string): string =>
  escapeControls(text.length > MAX_CHARACTERS ? `${text.slice(0, MAX_CHARACTERS)}…` : text);

/** Oldest first. */
function restoresSince(store: Store, since: string): OperationRecord[] {
  const found = new Map<string, OperationRecord>();
  for (const record of store.timeline.records()) {
    // A tool call is recorded when it ends, with the time at which it began.
    if (record.type === 'snapshot' && record.at <= since) break;
    if (record.type !== 'operation' || record.machine || record.at <= since || found.has(record.id)) continue;
    if (RESTORING.has(record.command) && !record.turn) found.set(record.id, record);
  }
  return [...found.values()].filter(({ before, after, linked }) => after !== before || linked).reverse();
}

async function whatChanged(store: Store, operation: OperationRecord): Promise<string> {
  const { before, after } = operation;
  const [from, to] = [before, after].map((id) => (id ? store.timeline.find(id) : undefined));
  if (!from || !to) return 'It did not finish.';
  const [{ openSnapshot }, { diffOutside, diffSnapshots }, { linkedChanges }] = await Promise.all([
    import('../store/snapshot.ts'),
    import('../store/tree-diff.ts'),
    import('../features/history/linked-changes.ts'),
  ]);
  const sides = [await openSnapshot(store, from), await openSnapshot(store, to)] as const;
  const elsewhere = (await linkedChanges(store, [{ operation }])).flatMap((there) => there.files);
  const changes = [...(await diffSnapshots(...sides)), ...(await diffOutside(...sides)), ...elsewhere];
  const files = changes.filter((change) => (change.after ?? change.before)?.kind !== 'folder');
  const names = files.slice(0, MAX_PATHS).map(({ path, after }) => short(fromRaw(path)) + (after ? '' : ' (removed)'));
  if (files.length > names.length) names.push(`and ${files.length - names.length} more`);
  const moved = from.head !== to.head || from.branch !== to.branch;
  const head =
    moved && to.head ? ` HEAD is now ${to.head.slice(0, 7)}${to.branch ? ` on ${short(to.branch)}` : ''}.` : '';
  return (names.length > 0 ? `Files: ${names.join(', ')}.` : 'No file changed.') + head;
}

/** For an agent: what was undone or restored after a time. Undefined if nothing was. */
export async function restoreNotice(store: Store, since: string): Promise<string | undefined> {
  const restores = restoresSince(store, since);
  if (restores.length === 0) return undefined;
  const lines = ['Since the last prompt, the project was changed back:'];
  if (restores.length > MAX_OPERATIONS)
    lines.push(`- ${restores.length - MAX_OPERATIONS} earlier restores: see clawback audit.`);
  for (const operation of restores.slice(-MAX_OPERATIONS)) {
    const changed = await whatChanged(store, operation).catch(() => 'Which files it changed cannot be read.');
    lines.push(`- clawback ${operation.command} (${short(operation.reason)}). ${changed}`);
  }
  return [
    ...lines,
    'Read these files again before you rely on them, and do not redo that work unless you are asked to.',
  ].join('\n');
}
