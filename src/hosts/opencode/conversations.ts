import { randomUUID } from 'node:crypto';
import { createInterface } from 'node:readline';
import type { Conversations } from '../../features/rewind/conversations.ts';
import { newId, withServer } from '../conversations/talk-to-host.ts';
import { fields } from '../payloads/fields.ts';

const SERVE = ['opencode', 'serve', '--pure', '--hostname=127.0.0.1', '--port=0', '--mdns=false'];

export const resume = (session: string): string[] => ['opencode', '--session', session];
export const start: Conversations['start'] = () => ({ command: ['opencode'] });

function addressIn(output: NodeJS.ReadableStream): Promise<string> {
  return new Promise((resolve) => {
    createInterface(output).on('line', (line) => {
      const address = /http:\/\/127\.0\.0\.1:\d+/.exec(line)?.[0];
      if (address) resolve(address);
    });
  });
}

export const fork: Conversations['fork'] = ({ context, session: original, position, cwd, from }) => {
  if (cwd !== from) throw new Error('it keeps a conversation in the folder where it began');
  // Other users of the machine can reach the port, and the server runs commands.
  const password = randomUUID();
  const env = { ...context.env, OPENCODE_SERVER_USERNAME: 'clawback', OPENCODE_SERVER_PASSWORD: password };
  const headers = { authorization: `Basic ${btoa(`clawback:${password}`)}`, 'content-type': 'application/json' };
  return withServer(SERVE, { context: { ...context, env }, cwd }, async ({ stdout }) => {
    const base = `${await addressIn(stdout)}/session/${encodeURIComponent(original)}`;
    if (!(await fetch(`${base}/message/${encodeURIComponent(position)}`, { headers })).ok)
      throw new Error('that prompt is not in its conversation');
    const response = await fetch(`${base}/fork`, {
      method: 'POST',
      headers,
      body: JSON.stringify({ messageID: position }),
    });
    if (!response.ok) throw new Error(`its server answered ${response.status}`);
    const session = newId(fields(await response.json()).id);
    return { command: resume(session), session };
  });
};
