import type { Project } from '../../store/project.ts';
import { maskLabels } from '../../store/record-operation.ts';
import type { OperationRecord } from '../../store/records.ts';
import type { ListOptions } from './list-snapshots.ts';

export type OperationInfo = Omit<OperationRecord, 'type'>;

/** Every operation, with its reason and outcome, newest first. */
export function listOperations(
  { store, redactor }: Project,
  { since, until, limit }: Omit<ListOptions, 'manual'> = {},
): OperationInfo[] {
  const found: OperationInfo[] = [];
  for (const record of store.timeline.operations()) {
    const { type: _type, sum: _sum, ...info } = maskLabels(record, redactor) as OperationRecord & { sum?: string };
    const at = new Date(info.at);
    if ((since && at < since) || (until && at > until)) continue;
    if (found.push(info) === limit) break;
  }
  return found;
}
