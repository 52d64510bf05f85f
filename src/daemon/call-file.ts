// A call to the watcher is a file in its folder, named call-WATCHER-CALLER by their pids, which the caller keeps open.
// A shell can make one with no other program, and no write to it can block. hooks/agent-hook.sh is the other caller.
//
//   The caller writes    a line that says what it wants, the body, and a NUL
//   The watcher          removes the name, so that the file goes when both have closed it
//   and adds one line    a dot for each moment of work, then "+" and the answer, or nothing if it declines
//
// It then sends SIGURG, which a process ignores unless it is waiting for that.

import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isAlive, type ProcessIdentity, pidExists } from '../platform/disk/process-identity.ts';
import { listIfPresent } from '../platform/disk/read.ts';
import { uniqueName } from '../platform/disk/temporary.ts';
import { removeScratch } from '../platform/disk/tidy-up.ts';
import { holdsOpen } from './caller.ts';

const PULSE_MS = 250;
const SILENCE_MS = 3000;
const POLL_MS = 2;
/** Past this, the hook answers in a process of its own, whose memory is given back. */
const CALL_BYTES = 16 << 20;

export interface WatcherCall {
  pid: number;
  words: string[];
  body: string;
}

/** Gives one line, or undefined to decline. */
export type Answerer = (call: WatcherCall) => Promise<string | undefined>;

/** Undefined if the watcher declines or has ended, and `silent` if it has stalled. */
export type WatcherAnswer = { text: string } | 'silent' | undefined;

function readAt(file: number, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, fs.readSync(file, bytes, 0, length, position));
}

export async function makeCall(
  folder: string,
  watcher: ProcessIdentity,
  words: string,
  body: string,
): Promise<WatcherAnswer> {
  if (body.includes('\0')) return undefined;
  const name = path.join(folder, `call-${watcher.pid}-${process.pid}-${uniqueName()}`);
  const file = fs.openSync(name, 'wx+', 0o600);
  try {
    fs.writeFileSync(file, `${words}\n${body}\0`);
    let heard = Buffer.alloc(0);
    for (let heardAt = performance.now(); ; await sleep(POLL_MS)) {
      const wasAlive = isAlive(watcher);
      // From where the last read or write ended.
      const more = fs.readFileSync(file);
      heard = Buffer.concat([heard, more]);
      if (more.includes('\n'))
        return heard.includes('+') ? { text: heard.toString().replace(/^\.*\+|\n$/g, '') } : undefined;
      if (!wasAlive) return undefined;
      if (more.length > 0) heardAt = performance.now();
      else if (performance.now() - heardAt > SILENCE_MS) return 'silent';
    }
  } finally {
    fs.closeSync(file);
    removeScratch(name);
  }
}

/** Answers in `file`, which holds a whole call of `size` bytes, and closes it. */
async function serve(file: number, size: number, pid: number, answer: Answerer): Promise<void> {
  let end = size;
  const say = (text: string): void => {
    try {
      end += fs.writeSync(file, text, end);
    } catch {
      // The disk is full. The caller hears nothing, and does the work itself.
    }
  };
  const pulse = setInterval(say, PULSE_MS, '.');
  const isCaller = holdsOpen(pid, fs.fstatSync(file));
  let text: string | undefined;
  try {
    if (isCaller && size <= CALL_BYTES) {
      const call = readAt(file, 0, size - 1).toString();
      const line = call.indexOf('\n');
      text = await answer({ pid, words: call.slice(0, line).split(' '), body: call.slice(line + 1) });
    }
  } finally {
    clearInterval(pulse);
    say(text === undefined ? '\n' : `+${text}\n`);
    fs.closeSync(file);
    if (isCaller) process.kill(pid, 'SIGURG');
  }
}

/** Undefined while the caller is still writing. */
function take(name: string): { file: number; size: number } | undefined {
  const file = fs.openSync(name, 'r+');
  try {
    const { size } = fs.fstatSync(file);
    if (size > 0 && readAt(file, size - 1, 1)[0] === 0) {
      fs.unlinkSync(name);
      return { file, size };
    }
  } catch {
    // The caller has taken it back.
  }
  fs.closeSync(file);
  return undefined;
}

/** Begins to answer each whole call to this process, and removes those of callers that were killed. None rejects. */
export function answerCalls(folder: string, answer: Answerer): Promise<void>[] {
  return listIfPresent(folder).flatMap((name) => {
    const [, watcher, caller] = (/^call-(\d+)-([1-9]\d*)/.exec(name) ?? []).map(Number);
    if (!caller) return [];
    try {
      if (!pidExists(caller)) fs.unlinkSync(path.join(folder, name));
      const taken = watcher === process.pid && take(path.join(folder, name));
      return taken ? [serve(taken.file, taken.size, caller, answer).catch(() => {})] : [];
    } catch {
      // It has gone, and nobody waits for an answer.
      return [];
    }
  });
}
