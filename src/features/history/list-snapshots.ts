import type { Project } from '../../store/project.ts';
import { maskLabels } from '../../store/record-operation.ts';
import { isByHand, type SnapshotRecord } from '../../store/records.ts';

/** A snapshot's record, without what only the store needs. */
export interface SnapshotInfo extends Omit<SnapshotRecord, 'type' | 'tree' | 'inside' | 'replaces'> {
  /** `@N` names it, until the next snapshot is taken. An interim snapshot has none, nor has another machine's. */
  position?: number;
}

export interface ListOptions {
  since?: Date;
  until?: Date;
  limit?: number;
  /** Only snapshots and checkpoints that someone asked for. */
  manual?: boolean;
}

export function snapshotInfo(record: SnapshotRecord, position?: number): SnapshotInfo {
  const {
    type: _type,
    tree: _tree,
    inside: _inside,
    replaces: _replaces,
    sum: _sum,
    ...info
  } = record as SnapshotRecord & { sum?: string };
  return { ...info, position };
}

/** Newest first, each with its position. */
export function* snapshotsBetween(
  { store }: Project,
  { since, until, manual }: ListOptions,
  { interim = false } = {},
): Generator<[SnapshotRecord, position: number | undefined]> {
  const hasOwn = store.timeline.hasOwn();
  let count = 0;
  for (const record of store.timeline.listed({ interim })) {
    const position = record.interim || (hasOwn && record.machine) ? undefined : count++;
    const at = new Date(record.at);
    if (since && at < since) return;
    if (!(until && at > until) && (!manual || isByHand(record))) yield [record, position];
  }
}

export function listSnapshots(project: Project, options: ListOptions = {}): SnapshotInfo[] {
  const found: SnapshotInfo[] = [];
  for (const [record, position] of snapshotsBetween(project, options, { interim: true })) {
    if (found.push(snapshotInfo(maskLabels(record, project.redactor), position)) === options.limit) break;
  }
  return found;
}
