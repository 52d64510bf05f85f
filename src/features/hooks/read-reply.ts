import { isDeepStrictEqual } from 'node:util';
import { type Fields, isTable } from '../../platform/text/json-values.ts';
import { CHANGEABLE, type HookType } from './events.ts';

const FIELDS = ['stop', 'data', 'retry', 'delay_ms'];
const OBJECT_FIELDS = ['args', 'attributes'];
const MAX_DELAY_MS = 30_000;

interface ParsedReply {
  stop?: string;
  changes?: Fields;
  retryAfterMs?: number;
}

function changesIn(type: HookType, before: Fields, data: unknown): Fields | undefined {
  if (!isTable(data)) throw new Error('its "data" is not an object');
  const allowed: string[] = CHANGEABLE[type];
  // A hook may hand back all that it was given.
  const changes = Object.entries(data).filter(
    ([field, value]) => value !== undefined && !isDeepStrictEqual(value, before[field]),
  );
  for (const [field, value] of changes) {
    if (!allowed.includes(field)) {
      throw new Error(`it changed "${field}", but ${type} can change ${allowed.join(', ') || 'nothing'}`);
    }
    const wantsObject = OBJECT_FIELDS.includes(field);
    if (wantsObject ? !isTable(value) : typeof value !== 'string') {
      throw new Error(`its "${field}" is not ${wantsObject ? 'an object' : 'text'}`);
    }
  }
  return changes.length > 0 ? Object.fromEntries(changes) : undefined;
}

/** Checks what a hook answered. A reply that is not understood throws: it may have been meant as a refusal. */
export function readReply(type: HookType, before: object, reply: unknown): ParsedReply {
  if (reply === undefined || reply === null) return {};
  if (!isTable(reply)) throw new Error('its reply is not an object');
  const { stop, data, retry, delay_ms: delay } = reply;
  if (stop) return { stop: (typeof stop === 'string' && stop.trim()) || 'It gave no reason.' };
  const unknown = Object.keys(reply).find((field) => !FIELDS.includes(field));
  if (unknown) throw new Error(`its reply has "${unknown}", which is not one of ${FIELDS.join(', ')}`);
  if (retry && type !== 'error_recovery') throw new Error('only error_recovery can ask for a retry');
  return {
    changes: data === undefined || data === null ? undefined : changesIn(type, before as Fields, data),
    retryAfterMs: retry ? Math.min(Math.max(Number(delay) || 0, 0), MAX_DELAY_MS) : undefined,
  };
}
