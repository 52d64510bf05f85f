import type { Conversations } from '../../features/rewind/conversations.ts';
import { startWithId } from '../conversations/start-with-id.ts';
import { jsonMessages, jsonRpc, newId, withServer } from '../conversations/talk-to-host.ts';
import { firstText, promptsInTree } from '../conversations/transcript.ts';
import { fields, text } from '../payloads/fields.ts';

export const resume = (session: string): string[] => ['qwen', '--resume', session];
export const start: Conversations['start'] = () => startWithId('qwen');

export const readPrompts: NonNullable<Conversations['readPrompts']> = (transcript) =>
  promptsInTree(transcript, ({ uuid, parentUuid, type, subtype, message, timestamp }) => {
    const words = type === 'user' && !subtype ? firstText(fields(message).parts) : undefined;
    const prompt = words === undefined ? undefined : { position: String(uuid), text: words, at: text(timestamp) };
    return { id: uuid, parent: parentUuid, compacts: subtype === 'chat_compression', prompt };
  });

/** Qwen Code branches only a whole conversation, so it is the branch that it then rewinds. */
export const fork: Conversations['fork'] = async (request) => {
  const { session: original, transcript, position, cwd, from } = request;
  const prompts = (await readPrompts(transcript)).filter(({ gone }) => gone !== 'dropped');
  const targetTurnIndex = prompts.findIndex((prompt) => prompt.position === position);
  if (targetTurnIndex === 0) return undefined;
  if (prompts.some(({ gone }) => gone))
    throw new Error('it counts the turns of a compacted conversation in another way');
  if (cwd !== from) throw new Error('it keeps a conversation in the folder where it began');
  return withServer(['qwen', '--acp'], request, async (child) => {
    const call = jsonRpc(jsonMessages(child));
    const load = (sessionId: string): Promise<unknown> => call('session/load', { sessionId, cwd, mcpServers: [] });
    await call('initialize', { protocolVersion: 1, clientCapabilities: {} });
    await load(original);
    const session = newId((await call('qwen/control/session/branch', { sessionId: original })).newSessionId);
    await load(session);
    await call('qwen/control/session/rewind', { sessionId: session, targetTurnIndex, rewindFiles: false });
    return { command: resume(session), session };
  });
};
