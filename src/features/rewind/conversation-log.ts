import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { makePrivateFolder, writeAtomically } from '../../platform/disk/durable.ts';
import { lstatIfPresent, readIfPresent } from '../../platform/disk/read.ts';
import { fromCheckedJson, toCheckedJson } from '../../platform/text/checked-json.ts';
import { digestOf } from '../../platform/text/digest.ts';

// The timeline has only the turns that changed something, and nothing of where a host keeps them. This log has the
// rest. Losing it loses no file: `rewind` then starts a new conversation in place of a fork.

export interface PromptRecord {
  type: 'prompt';
  /** The turn's. */
  id: string;
  at: string;
  host: string;
  session: string;
  /** With secrets masked. */
  text: string;
  cwd?: string;
  transcript?: string;
  promptId?: string;
  /** The host's own rewind went back to before the prompt with this `promptId`. */
  replaces?: string;
}

export interface RewindRecord {
  type: 'rewind';
  id: string;
  at: string;
  host: string;
  /** The new conversation begins before this turn. */
  turn: string;
  /** The turns that were taken back in this project, and the undo that did it. */
  turns: string[];
  operation?: string;
  /** The new conversation. Where its id was not known, a later record of this rewind has it. */
  session?: string;
  /** What its model is told with the first prompt. */
  message?: string;
}

type ConversationRecord = PromptRecord | RewindRecord;

type LogOwner = { context: Pick<Context, 'home'>; root: string };

const MAX_BYTES = 2 << 20;

export const conversationLog = ({ context, root }: LogOwner): string =>
  path.join(context.home, 'agents', 'sessions', `project-${digestOf(root)}.jsonl`);

const linesOf = (file: string): string[] => readIfPresent(file)?.toString().split('\n') ?? [];

/** Oldest first. Of several records with one id, the last counts. */
export function readConversationLog(owner: LogOwner): { prompts: PromptRecord[]; rewinds: RewindRecord[] } {
  const all = linesOf(conversationLog(owner)).flatMap((line) => fromCheckedJson<ConversationRecord>(line) ?? []);
  const records = [...new Map(all.map((record) => [record.id, record])).values()];
  return {
    prompts: records.filter((record) => record.type === 'prompt'),
    rewinds: records.filter((record) => record.type === 'rewind'),
  };
}

export async function appendToConversationLog(owner: LogOwner, record: ConversationRecord): Promise<void> {
  const file = conversationLog(owner);
  makePrivateFolder(path.dirname(file));
  if ((lstatIfPresent(file)?.size ?? 0) > MAX_BYTES) {
    const lines = linesOf(file);
    await writeAtomically(file, lines.slice(lines.length / 2).join('\n'), { mode: 0o600, sync: false });
  }
  fs.appendFileSync(file, toCheckedJson(record), { mode: 0o600 });
}
