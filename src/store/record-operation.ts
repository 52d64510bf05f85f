import { maskSecrets } from '../secrets/mask.ts';
import type { Project } from './project.ts';
import { newOperationId, type OperationRecord, type Prompt } from './records.ts';

const LABEL_CHARACTERS = 2000;
/** Far past any secret that begins in the part that is kept. */
const MASKED_CHARACTERS = 1 << 18;

/** Text as the timeline may hold it: with no secret, and of a bounded length. */
export function label(text: string): string {
  const masked = maskSecrets(text.slice(0, MASKED_CHARACTERS));
  return masked.length > LABEL_CHARACTERS ? `${masked.slice(0, LABEL_CHARACTERS)}…` : masked;
}

/** Every step of a turn repeats its prompt, so this is shorter still. */
export const promptLabel = (turn: Prompt): Prompt => ({ ...turn, text: label(turn.text).slice(0, 500) });

export type OperationFacts = Omit<OperationRecord, 'type' | 'id' | 'at'> & { id?: string; at?: string };

export function operationRecord({
  id = newOperationId(),
  at = new Date().toISOString(),
  ...facts
}: OperationFacts): OperationRecord {
  const { reason, detail, turn } = facts;
  return {
    type: 'operation',
    id,
    ...facts,
    at,
    reason: label(reason),
    detail: detail && label(detail),
    turn: turn && promptLabel(turn),
  };
}

/** Adds an operation that took no snapshot to the timeline, for `audit`. */
export async function recordOperation({ store }: Project, facts: OperationFacts): Promise<OperationRecord> {
  const record = operationRecord(facts);
  await store.withLock((writer) => writer.append(record));
  return record;
}
