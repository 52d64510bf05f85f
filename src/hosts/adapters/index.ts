import path from 'node:path';
import type { Context } from '../../context/context.ts';
import type { Fields, HostEvent, HostToolCall } from '../events.ts';
import type { HostName } from '../host-names.ts';
import type { Adapter } from './adapter.ts';
import { claude } from './claude.ts';
import { codex } from './codex.ts';
import { cursor } from './cursor.ts';
import { describeCall } from './describe-call.ts';
import { text } from './fields.ts';
import { gemini } from './gemini.ts';
import { openclaw } from './openclaw.ts';
import { opencode } from './opencode.ts';

export const adapters: Record<HostName, Adapter> = { claude, codex, gemini, cursor, opencode, openclaw };

/** The neutral event in a host's payload. Undefined for one that is of no interest. */
export function readEvent(host: HostName, payload: Fields, context: Context): HostEvent | undefined {
  const adapter = adapters[host];
  const happening = adapter.happening(payload);
  if (!happening) return undefined;
  const { session, subagent, cwd, model, transcript } = adapter.origin(payload);
  const origin = {
    host,
    session: text(session) ?? 'unknown',
    subagent: text(subagent),
    cwd: path.resolve(context.cwd, text(cwd) ?? '.'),
    model: text(model),
    transcript: text(transcript),
  };
  if (!('call' in happening)) return { ...origin, ...happening };
  return { ...origin, ...happening, call: describeCall(adapter.tools, happening.call, origin.cwd, context.userHome) };
}

/** The call as it will be with other arguments: its command and files are worked out anew. */
export function callWithInput(
  event: HostEvent & { call: HostToolCall },
  input: Fields,
  context: Context,
): HostToolCall {
  return describeCall(adapters[event.host].tools, { ...event.call, input }, event.cwd, context.userHome);
}
