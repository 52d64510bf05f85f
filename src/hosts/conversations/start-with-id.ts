import { randomUUID } from 'node:crypto';
import type { HostStart } from '../../features/rewind/conversations.ts';

/** For a host that lets `--session-id` name a new conversation. */
export function startWithId(program: string): HostStart {
  const session = randomUUID();
  return { command: [program, '--session-id', session], session };
}
