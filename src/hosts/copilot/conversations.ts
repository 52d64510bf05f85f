import type { Conversations, TranscriptPrompt } from '../../features/rewind/conversations.ts';
import { startWithId } from '../conversations/start-with-id.ts';
import { jsonMessages, jsonRpc, newId, withServer } from '../conversations/talk-to-host.ts';
import { recordsIn } from '../conversations/transcript.ts';
import { fields, text } from '../payloads/fields.ts';

export const resume = (session: string): string[] => ['copilot', `--resume=${session}`];
export const start: Conversations['start'] = () => startWithId('copilot');

export const readPrompts: Conversations['readPrompts'] = async (transcript) => {
  const prompts: TranscriptPrompt[] = [];
  for await (const { type, id, data, timestamp } of recordsIn(transcript))
    if (type === 'user.message')
      prompts.push({ position: String(id), text: text(fields(data).content) ?? '', at: text(timestamp) });
  return prompts;
};

export const fork: Conversations['fork'] = (request) =>
  withServer(['copilot', '--headless', '--stdio', '--no-auto-update'], request, async (child) => {
    const call = jsonRpc(jsonMessages(child, true));
    const { sessionId } = await call('sessions.fork', { sessionId: request.session, toEventId: request.position });
    const session = newId(sessionId);
    // A conversation is resumed in the folder that it began in, unless another is named.
    return { command: [...resume(session), ...(request.cwd === request.from ? [] : ['-C', request.cwd])], session };
  });
