import { errorMessage } from '../platform/errors/system-error.ts';
import type { Redactor } from '../secrets/redactor.ts';
import type { Project } from './project.ts';
import type { TimelineRecord } from './records.ts';
import { newOperationId, type OperationRecord, type Prompt } from './records.ts';

/** Every step of a turn repeats its prompt, so this is shorter still. */
export const PROMPT_CHARACTERS = 499;

export const promptLabel = (turn: Prompt, redactor: Redactor): Prompt => ({
  ...turn,
  text: redactor.label(turn.text, PROMPT_CHARACTERS),
});

export type OperationFacts = Omit<OperationRecord, 'type' | 'id' | 'at'> & { id?: string; at?: string };

export function operationRecord(
  { id = newOperationId(), at = new Date().toISOString(), ...facts }: OperationFacts,
  redactor: Redactor,
): OperationRecord {
  const { reason, detail, turn } = facts;
  return {
    type: 'operation',
    id,
    ...facts,
    at,
    reason: redactor.label(reason),
    detail: detail && redactor.label(detail),
    turn: turn && promptLabel(turn, redactor),
  };
}

/** Adds an operation that took no snapshot to the timeline, for `audit`. */
export async function recordOperation({ store }: Project, facts: OperationFacts): Promise<OperationRecord> {
  const record = operationRecord(facts, store.redactor);
  await store.withLock((writer) => writer.append(record));
  return record;
}

/** The same for work that is done, which must not read as failed because the timeline could not take it. */
export async function noteDone(project: Project, facts: OperationFacts): Promise<void> {
  await recordOperation(project, facts).catch((error) =>
    project.context.warn(`This is not noted in the project's timeline: ${errorMessage(error)}`),
  );
}

/** A value may have come into a secret file only after a label quoted it, so labels are masked on the way out too. */
export function maskLabels<Kind extends TimelineRecord>(record: Kind, { text, data }: Redactor): Kind {
  const reason = text(record.reason);
  if (record.type === 'snapshot') return { ...record, reason, tags: record.tags && data(record.tags) };
  const { turn, detail } = record;
  return { ...record, reason, detail: detail && text(detail), turn: turn && { ...turn, text: text(turn.text) } };
}
