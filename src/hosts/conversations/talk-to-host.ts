import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ForkRequest } from '../../features/rewind/conversations.ts';
import { findProgram } from '../../platform/disk/find-program.ts';
import { awaitProgram, describeFailure } from '../../platform/runtime/run-program.ts';
import type { Fields } from '../../platform/text/json-values.ts';
import { fields, text } from '../payloads/fields.ts';
import { parseRecord } from './transcript.ts';

export const FORK_SECONDS = 90;
/** How long a host gets to finish writing once its input has ended. */
const EXIT_MS = 3000;

/** Runs a host's own server for as long as `talk` takes, and then ends it with all that it started. */
export async function withServer<T>(
  [name = '', ...args]: string[],
  { context, cwd }: Pick<ForkRequest, 'context' | 'cwd'>,
  talk: (child: ChildProcessWithoutNullStreams) => Promise<T>,
): Promise<T> {
  const program = findProgram(name, context.env);
  if (!program) throw new Error(`${name} was not found on PATH`);
  const child = spawn(program, args, { cwd, env: { ...context.env, PWD: cwd }, detached: true });
  child.stdin.on('error', () => {});
  const ended = awaitProgram(() => child, { seconds: FORK_SECONDS });
  const endedEarly = ended.then((exit) => Promise.reject(new Error(describeFailure(exit))));
  try {
    return await Promise.race([talk(child), endedEarly]);
  } finally {
    child.stdin.end();
    await Promise.race([ended.catch(() => {}), sleep(EXIT_MS, undefined, { ref: false })]);
    try {
      // Also after a proper exit: a host may have started MCP servers, and left them.
      if (child.pid) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // Nothing is left of it.
    }
  }
}

/** Sends a message, and returns the host's answer to it. */
type SendMessage = (message: Fields) => Promise<Fields>;

/** JSON messages with ids, one on a line or, with `headers`, each after its `Content-Length`. */
export function jsonMessages({ stdin, stdout }: ChildProcessWithoutNullStreams, headers = false): SendMessage {
  const waiting = new Map<unknown, (answer: Fields) => void>();
  let rest = '';
  stdout.on('data', (chunk: Buffer) => {
    const parts = (rest + chunk.toString('latin1')).split(/Content-Length: \d+\r\n\r\n|(?<!\r)\n/);
    rest = parts.at(-1) ?? '';
    for (const part of parts) {
      const answer = parseRecord(Buffer.from(part, 'latin1').toString());
      if (!answer.method) waiting.get(answer.id)?.(answer);
    }
  });
  return (message) =>
    new Promise((resolve, reject) => {
      const id = `clawback-${waiting.size}`;
      waiting.set(id, (answer) => {
        if (answer.error) reject(new Error(text(answer.error) ?? text(fields(answer.error).message)));
        else resolve(fields(answer.result ?? answer.data));
      });
      const json = JSON.stringify({ id, ...message });
      stdin.write(headers ? `Content-Length: ${Buffer.byteLength(json)}\r\n\r\n${json}` : `${json}\n`);
    });
}

export const jsonRpc =
  (send: SendMessage) =>
  (method: string, params: Fields): Promise<Fields> =>
    send({ jsonrpc: '2.0', method, params });

/** The id of the fork, from the host's answer. */
export function newId(value: unknown): string {
  const id = text(value);
  if (!id) throw new Error('its answer names no new conversation');
  return id;
}
