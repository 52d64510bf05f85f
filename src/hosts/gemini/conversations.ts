import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Conversations, TranscriptPrompt } from '../../features/rewind/conversations.ts';
import { listIfPresent } from '../../platform/disk/read.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { describeFailure, runProgram } from '../../platform/runtime/run-program.ts';
import { startWithId } from '../conversations/start-with-id.ts';
import { FORK_SECONDS, newId } from '../conversations/talk-to-host.ts';
import { firstText, recordsIn } from '../conversations/transcript.ts';
import { text } from '../payloads/fields.ts';
import { HOOK_CONTEXT } from './adapter.ts';

export const resume = (session: string): string[] => ['gemini', '--resume', session];
export const start: Conversations['start'] = () => startWithId('gemini');

/** The transcript only grows, so the lines before a prompt are the conversation as it was then, compacted since or not. */
export const readPrompts: Conversations['readPrompts'] = async (transcript) => {
  const prompts = new Map<unknown, TranscriptPrompt>();
  for await (const { id, type, content, displayContent, timestamp, $rewindTo } of recordsIn(transcript)) {
    const words = type === 'user' ? firstText(displayContent ?? content) : undefined;
    if (words && !prompts.has(id))
      prompts.set(id, { position: String(id), text: words.replace(HOOK_CONTEXT, ''), at: text(timestamp) });
    if (!$rewindTo || !prompts.has($rewindTo)) continue;
    for (const prompt of [...prompts.values()].slice([...prompts.keys()].indexOf($rewindTo))) prompt.gone = 'dropped';
  }
  return [...prompts.values()];
};

/** Of every project: each has a folder beside the one that holds this transcript. */
function allTranscripts(transcript: string): string[] {
  const projects = path.resolve(transcript, '../../..');
  const folders = listIfPresent(projects).map((name) => path.join(projects, name, 'chats'));
  return folders.flatMap((folder) => listIfPresent(folder).map((name) => path.join(folder, name)));
}

/** An imported session begins by saying which file it came from. */
async function sessionImportedFrom(copy: string, transcripts: string[]): Promise<unknown> {
  for (const file of transcripts) {
    let id: unknown;
    for await (const { sessionId, content } of recordsIn(file)) {
      id ??= sessionId;
      if (text(content)?.includes(copy)) return id;
    }
  }
  return undefined;
}

/** Gemini CLI imports a copy of the transcript's beginning as it starts, and `--list-extensions` ends it after that. */
export const fork: Conversations['fork'] = async ({ context, transcript, position, cwd }) => {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'clawback-fork-'));
  const copy = path.join(scratch, 'session.jsonl');
  const known = new Set(allTranscripts(transcript));
  try {
    let hasReply = false;
    for await (const record of recordsIn(transcript)) {
      if (record.id === position) break;
      hasReply ||= record.type === 'gemini';
      fs.appendFileSync(copy, `${JSON.stringify(record)}\n`);
    }
    if (!hasReply) return undefined;
    const result = await runProgram('gemini', ['--session-file', copy, '--list-extensions'], {
      cwd,
      env: context.env,
      seconds: FORK_SECONDS,
    });
    if (result.code !== 0) throw new Error(describeFailure(result));
  } finally {
    removeScratch(scratch);
  }
  const session = newId(
    await sessionImportedFrom(
      copy,
      allTranscripts(transcript).filter((file) => !known.has(file)),
    ),
  );
  return { command: resume(session), session };
};
