import { fromRaw, toRaw } from '../../platform/text/raw-path.ts';
import { operationRecord } from '../../store/record-operation.ts';
import type { OperationRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { NOW, wasKilled } from '../turns/spans.ts';
import type { Draft } from './draft.ts';

function plannedOf({ actions, gitActions, plan }: Draft): OperationRecord['planned'] {
  if (actions.some(({ path }) => toRaw(fromRaw(path)) !== path)) return undefined;
  return { files: actions.map(({ path }) => fromRaw(path)), git: plan.git.length + gitActions.length > 0 };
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
export function startedRecord(store: Store, draft: Draft, safety: string): OperationRecord {
  const { operation } = draft.intent;
  const reverses = operation.reverses?.map((id) => (id === NOW ? safety : id));
  const record = operationRecord({ ...operation, reverses, outcome: 'started', before: safety }, store.redactor);
  return { ...record, planned: plannedOf(draft), firstTried: firstTriedOf(store, record) };
}
