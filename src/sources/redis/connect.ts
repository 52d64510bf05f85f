import { createClient, RESP_TYPES } from '@redis/client';
import { withinTime } from '../../platform/runtime/within-time.ts';
import { rawBytes } from '../../platform/text/raw-path.ts';
import type { LocalDatabase } from '../databases/driver.ts';

/** Runs a command. Its words and its reply have a character for each byte, since keys and values need not be text. */
export type SendCommand = <Reply = string>(...words: string[]) => Promise<Reply>;

const decoded = (reply: unknown): unknown =>
  Array.isArray(reply) ? reply.map(decoded) : Buffer.isBuffer(reply) ? reply.toString('latin1') : reply;

export async function connectToRedis(database: LocalDatabase): Promise<{ send: SendCommand; close(): void }> {
  const { host, port, user, password } = database;
  const client = createClient({
    RESP: 2,
    socket: { ...(host.startsWith('/') ? { path: host, tls: false } : { host, port }), reconnectStrategy: false },
    disableClientInfo: true,
    commandOptions: { timeout: undefined, typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer } },
  });
  // The next command fails with it.
  client.on('error', () => {});
  const close = (): void => void (client.isOpen && client.destroy());
  const send = async (...words: string[]) => decoded(await client.sendCommand(words.map(rawBytes)));
  async function logIn(): Promise<void> {
    await client.connect();
    if (password === undefined) return;
    // Applications go on where the server wants no password, so a development server is often set up that way.
    await client
      .sendCommand(['AUTH', ...(user && user !== 'default' ? [user] : []), password])
      .catch((error) => /without any password|no password is set/.test(error.message) || Promise.reject(error));
  }
  await withinTime({ seconds: 5, name: 'its server' }, logIn).catch((error) => {
    close();
    throw error;
  });
  return { send: send as SendCommand, close };
}

export async function withRedis<Result>(
  database: LocalDatabase,
  work: (send: SendCommand) => Promise<Result>,
): Promise<Result> {
  const { send, close } = await connectToRedis(database);
  return work(send).finally(close);
}
