import { shellWord } from '../../platform/text/format.ts';
import type { OperationRecord, SnapshotRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';

const SENDING = ['mirror push', 'export'];
const RECEIVING = ['mirror pull', 'import'];

function howToClear(store: Store, { command, reason: place }: OperationRecord): string {
  if (!command.startsWith('mirror')) return 'Delete that file, and every copy of it.';
  const [remote, git] = [shellWord(place), `git --git-dir=${shellWord(store.dir)}`];
  const deleteRefs = `git ls-remote ${remote} 'refs/clawback/*' | cut -f2 | xargs ${git} push --delete ${remote}`;
  return `To empty it: \`${deleteRefs}\`. Then have its server run \`git gc --prune=now\`, purge on each machine that has pulled, and push again.`;
}

/**
 * A line for each mirror and export that has a purged path, with the way to clear it. `holders` are the snapshots that
 * held it, newest first. Once snapshots have been removed or purged, any other may have it too.
 */
export function copiesElsewhere(store: Store, target: string, holders: SnapshotRecord[]): string[] {
  const isComplete = holders.length > 0 && ![...store.timeline.snapshots()].some(({ gap }) => gap);
  const lines = new Map<string, string>();
  const certain = new Set<string>();
  for (const operation of store.timeline.operations()) {
    const { command, reason: place, at, outcome } = operation;
    if (outcome !== 'ok' || ![...SENDING, ...RECEIVING].includes(command) || certain.has(place)) continue;
    const holds = holders.some((holder) => holder.at <= at && (SENDING.includes(command) || holder.machine));
    if (holds) certain.add(place);
    if (holds || !isComplete)
      lines.set(place, `${place} ${holds ? 'still holds' : 'may hold'} ${target}. ${howToClear(store, operation)}`);
  }
  return [...lines.values()];
}
