import type { Conversations } from '../../features/rewind/conversations.ts';
import { jsonMessages, jsonRpc, newId, withServer } from '../conversations/talk-to-host.ts';
import { fields } from '../payloads/fields.ts';

export const resume = (session: string): string[] => ['codex', 'resume', session];
export const start: Conversations['start'] = () => ({ command: ['codex'] });

export const fork: Conversations['fork'] = (request) =>
  withServer(['codex', 'app-server'], request, async (child) => {
    const call = jsonRpc(jsonMessages(child));
    await call('initialize', {
      clientInfo: { name: 'clawback', version: '1' },
      capabilities: { experimentalApi: true },
    });
    const { session: threadId, position: beforeTurnId, cwd, from } = request;
    const place = cwd === from ? {} : { cwd, runtimeWorkspaceRoots: [cwd] };
    const { thread } = await call('thread/fork', {
      threadId,
      beforeTurnId,
      ...place,
      excludeTurns: true,
      deferGoalContinuation: true,
    });
    const session = newId(fields(thread).id);
    return { command: resume(session), session };
  });
