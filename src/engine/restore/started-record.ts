import type { RawPath } from '../../platform/text/raw-path.ts';
import { ancestorsOf, fromRaw, toRaw } from '../../platform/text/raw-path.ts';
import type { Description } from '../../sources/description.ts';
import { operationRecord } from '../../store/record-operation.ts';
import type { OperationRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { NOW, wasKilled } from '../turns/spans.ts';
import type { PlanBasis } from './plan.ts';
import type { Planned } from './plan-sources.ts';
import { actionsOf } from './plan-sources.ts';

function plannedOf(planned: Planned, { git, data }: Description): OperationRecord['planned'] {
  const { git: gitDirs } = planned.present.snapshot;
  const isGits = (at: RawPath): boolean => ancestorsOf(at).some((folder) => gitDirs.has(folder));
  const paths = actionsOf(planned).map(({ path }) => path);
  if (paths.some((at) => toRaw(fromRaw(at)) !== at)) return undefined;
  return {
    files: paths.filter((at) => !isGits(at)).map(fromRaw),
    git: git.length + data.length > 0 || paths.some(isGits),
  };
}

function firstTriedOf({ timeline }: Store, { command, reason }: OperationRecord): string | undefined {
  for (const last of timeline.operations()) {
    if (!last.role || last.role === 'record') continue;
    const isSame = wasKilled(last) && last.command === command && last.reason === reason;
    return isSame ? (last.firstTried ?? last.at) : undefined;
  }
  return undefined;
}

/** What the timeline is told before the first write, so that a kill after it can be made sense of. */
export function startedRecord(
  store: Store,
  { id, request: { operation } }: PlanBasis,
  planned: Planned,
  description: Description,
  safety: string,
): OperationRecord {
  const reverses = operation.reverses?.map((step) => (step === NOW ? safety : step));
  const record = operationRecord({ ...operation, id, reverses, outcome: 'started', before: safety }, store.redactor);
  return { ...record, planned: plannedOf(planned, description), firstTried: firstTriedOf(store, record) };
}
