import type { Project } from '../../store/project.ts';
import type { OperationFacts } from '../../store/record-operation.ts';
import { operationRecord } from '../../store/record-operation.ts';
import type { Link, OperationRecord, SnapshotRecord } from '../../store/records.ts';
import { capture } from './capture.ts';
import { recordIfChanged } from './record-capture.ts';

/** Notes in a project's timeline that work is done in other stores, so that `undo` here reverses it in its turn. */
export async function recordLink(
  project: Project,
  facts: Pick<OperationFacts, 'command' | 'reason' | 'actor' | 'turn'> & { linked: Link[] },
): Promise<void> {
  await project.store.withLock(async (writer) => {
    const link = ({ id }: SnapshotRecord): OperationRecord[] => [
      operationRecord({ ...facts, role: 'change', outcome: 'ok', before: id, after: id }, project.redactor),
    ];
    const reason = `before ${facts.command}: ${facts.reason}`;
    await recordIfChanged(writer, await capture(project, writer, { watched: true }), { kind: 'auto', reason }, link);
  });
}
