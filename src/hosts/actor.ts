import type { Actor } from '../store/records.ts';
import type { HostEvent, HostToolCall } from './events.ts';

/** Who the timeline says did it. */
export function actorOf(event: HostEvent): Actor {
  const { host, session, subagent } = event;
  return { host, session, subagent, ...('call' in event && { tool: event.call.name, call: event.call.id }) };
}

export const callText = ({ command, name, files }: HostToolCall): string => command ?? [name, ...files].join(' ');
