import type { Store } from '../../store/store.ts';
import { hasFinished } from './spans.ts';

/** The ids of the steps that stand wholly undone, and of the undos that were redone. */
export function reversedOperations({ timeline }: Store): Set<string> {
  const reversed = new Set<string>();
  for (const record of timeline.records('"reverses"')) {
    if (record.type !== 'operation' || record.machine || !hasFinished(record) || reversed.has(record.id)) continue;
    if (!record.inPart) for (const id of record.reverses ?? []) reversed.add(id);
  }
  return reversed;
}
