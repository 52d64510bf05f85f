import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { recordsIn } from './conversations/transcript.ts';
import type { HookRun } from './hook-run.ts';

/** A host may write its transcript some tenths of a second behind its hooks. */
const WAITS_MS = [0, 100, 200, 700];

/** The last message of the turn that has just stopped, from the transcript if the host does not report it. */
export async function lastMessageOf({ event, host, context }: HookRun): Promise<string | undefined> {
  if (event.type !== 'stop') return undefined;
  const { messageIn } = host.adapter;
  const transcript = host.transcriptOf?.(context, event.session);
  if (!messageIn || event.subagent || !transcript || !fs.existsSync(transcript)) return event.lastMessage;
  for (const wait of WAITS_MS) {
    if (event.lastMessage) break;
    await sleep(wait);
    for await (const line of recordsIn(transcript)) event.lastMessage = messageIn(line) ?? event.lastMessage;
  }
  return event.lastMessage;
}
