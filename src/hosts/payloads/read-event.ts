import path from 'node:path';
import type { Context } from '../../context/context.ts';
import type { Fields } from '../../platform/text/json-values.ts';
import type { HostEvent, HostToolCall } from '../events.ts';
import type { Host } from '../host.ts';
import { hostNamed } from '../index.ts';
import { describeCall } from './describe-call.ts';
import { items, text } from './fields.ts';

/** The neutral event in a host's payload. Undefined for one that is of no interest. */
export function readEvent({ name: host, adapter }: Host, payload: Fields, context: Context): HostEvent | undefined {
  const details = adapter.details(payload);
  if (!details) return undefined;
  const { session, subagent, cwd, roots, model, transcript } = adapter.origin(payload);
  const folders = items(roots).flatMap((root) => text(root) ?? []);
  const origin = {
    host,
    session: text(session) ?? 'unknown',
    subagent: text(subagent),
    cwd: path.resolve(context.cwd, text(cwd) ?? '.'),
    ...(folders.length > 1 && { roots: folders.map((folder) => path.resolve(context.cwd, folder)) }),
    model: text(model),
    transcript: text(transcript),
    ...(adapter.canAsk?.(payload, context.env) && { canAsk: true }),
  };
  if (!('call' in details)) return { ...origin, ...details };
  return { ...origin, ...details, call: describeCall(adapter.tools, details.call, origin.cwd, context.userHome) };
}

/** The call as it will be with other arguments: its command and files are worked out anew. */
export function callWithInput(
  event: HostEvent & { call: HostToolCall },
  input: Fields,
  context: Context,
): HostToolCall {
  return describeCall(hostNamed(event.host).adapter.tools, { ...event.call, input }, event.cwd, context.userHome);
}
