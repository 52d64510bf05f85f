// The watcher's side of a call. make-call.ts gives the format.
import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../context/context.ts';
import { isBesideUs } from './caller.ts';
import { takeCall } from './make-call.ts';
import { parseExports } from './shell-exports.ts';

const PULSE_MS = 250;
/** Past this, the hook answers in a process of its own, whose memory is given back. */
const CALL_BYTES = 16 << 20;

export interface WatcherCall extends Pick<Context, 'cwd' | 'env'> {
  words: string[];
  body: string;
}

/** Gives one line, or undefined to decline. */
export type Answerer = (call: WatcherCall) => Promise<string | undefined>;

function parseCall(bytes: Buffer): WatcherCall {
  let start = 0;
  const next = (): Buffer => {
    const field = bytes.subarray(start, bytes.indexOf(0, start));
    start += field.length + 1;
    return field;
  };
  const [words, cwd, variables] = [next(), next(), next()];
  const env = variables.toString('latin1', 0, 1) === '{' ? JSON.parse(variables.toString()) : parseExports(variables);
  return { words: words.toString().split(' '), cwd: cwd.toString() || '/', env, body: bytes.toString('utf8', start) };
}

async function serve(file: number, pid: number, answer: Answerer): Promise<void> {
  const stat = fs.fstatSync(file);
  let end = stat.size;
  const say = (text: string): void => {
    try {
      end += fs.writeSync(file, text, end);
    } catch {
      // The disk is full. The caller hears nothing, and does the work itself.
    }
  };
  const pulse = setInterval(say, PULSE_MS, '.');
  const isCaller = isBesideUs(pid, stat);
  let text: string | undefined;
  try {
    if (isCaller && stat.size <= CALL_BYTES) text = await answer(parseCall(fs.readFileSync(file)));
  } finally {
    clearInterval(pulse);
    say(text === undefined ? '\n' : `+${text}\n`);
    fs.closeSync(file);
    if (isCaller) process.kill(pid, 'SIGURG');
  }
}

/** Answers the call whose name has come through the pipe. It never rejects. */
export async function answerCall(folder: string, name: string, answer: Answerer): Promise<void> {
  const pid = Number(/^call-([1-9]\d*)(-\d+)?$/.exec(name)?.[1]);
  if (!pid) return;
  try {
    const file = fs.openSync(path.join(folder, name), 'r+');
    if (takeCall(path.join(folder, name))) await serve(file, pid, answer);
    else fs.closeSync(file);
  } catch {
    // The caller has gone, or does the work itself.
  }
}
