import fs from 'node:fs';
import type { Conversations } from '../../features/rewind/conversations.ts';
import { startWithId } from '../conversations/start-with-id.ts';
import { jsonMessages, newId, withServer } from '../conversations/talk-to-host.ts';
import { firstText, promptsInTree } from '../conversations/transcript.ts';
import { fields, text } from '../payloads/fields.ts';

export const resume = (session: string): string[] => ['pi', '--session', session];
export const start: Conversations['start'] = () => startWithId('pi');

/** A compaction is one more entry of the tree, so pi can still fork before it. */
export const readPrompts: Conversations['readPrompts'] = (transcript) =>
  promptsInTree(transcript, ({ id, parentId, message, timestamp }) => {
    const { role, content } = fields(message);
    const words = role === 'user' ? firstText(content) : undefined;
    const prompt = words === undefined ? undefined : { position: String(id), text: words, at: text(timestamp) };
    return { id, parent: parentId, prompt };
  });

export const fork: Conversations['fork'] = ({ context, transcript, position, cwd, from }) =>
  withServer(['pi', '--mode', 'rpc', '--offline', '--session', transcript], { context, cwd: from }, async (child) => {
    const send = jsonMessages(child);
    if ((await send({ type: 'fork', entryId: position })).cancelled) throw new Error('an extension cancelled it');
    const { sessionId, sessionFile } = await send({ type: 'get_state' });
    // pi writes no file for a conversation in which nothing has been said.
    if (!fs.existsSync(String(sessionFile))) return undefined;
    const session = newId(sessionId);
    // Only a second fork takes it into another folder.
    return cwd === from ? { command: resume(session), session } : { command: ['pi', '--fork', String(sessionFile)] };
  });
