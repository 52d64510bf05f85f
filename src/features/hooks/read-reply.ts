import { isDeepStrictEqual } from 'node:util';
import { type Fields, isTable } from '../../platform/text/json-values.ts';
import { CHANGEABLE, type HookType } from './events.ts';

const FIELDS = ['stop', 'data', 'modified_input', 'retry', 'delay_ms'];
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

/** The reply's `data`, with the fields that `modified_input` stands for. That may also stand in `data` itself. */
function dataIn(type: HookType, reply: Fields): unknown {
  const data = reply.data ?? {};
  if (!isTable(data)) return data;
  const { modified_input: inner, ...fields } = data;
  const input = reply.modified_input ?? inner ?? undefined;
  if (input === undefined) return fields;
  if (typeof input !== 'string' && !isTable(input))
    throw new Error('its "modified_input" is neither text nor an object');
  if (type === 'before_tool') return { ...fields, [isTable(input) ? 'args' : 'command']: input };
  if (type === 'before_model') return { ...fields, ...(isTable(input) ? input : { prompt: input }) };
  throw new Error('only before_tool and before_model can answer with "modified_input"');
}

/** Checks what a hook answered. A reply that is not understood throws: it may have been meant as a refusal. */
export function readReply(type: HookType, before: object, reply: unknown): ParsedReply {
  if (reply === undefined || reply === null) return {};
  if (!isTable(reply)) throw new Error('its reply is not an object');
  const { stop, retry, delay_ms: delay } = reply;
  if (stop) return { stop: (typeof stop === 'string' && stop.trim()) || 'It gave no reason.' };
  const unknown = Object.keys(reply).find((field) => !FIELDS.includes(field));
  if (unknown) throw new Error(`its reply has "${unknown}", which is not one of ${FIELDS.join(', ')}`);
  if (retry && type !== 'error_recovery') throw new Error('only error_recovery can ask for a retry');
  return {
    changes: changesIn(type, before as Fields, dataIn(type, reply)),
    retryAfterMs: retry ? Math.min(Math.max(Number(delay) || 0, 0), MAX_DELAY_MS) : undefined,
  };
}
