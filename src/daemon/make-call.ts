// A call to the watcher is a file in its folder, named call-PID after the caller, which keeps it open. A shell can make
// one with no other program, and no write to it can block. hooks/agent-hook.sh is the other caller.
//
//   The caller writes    what it wants, its folder and its variables, each with a NUL after it, and then the body
//   and sends            the file's name and a line break through the watcher's pipe
//   The watcher          removes the name, so that the file goes when both have closed it
//   and adds one line    a dot for each moment of work, then "+" and the answer, or nothing if it declines
//
// It then sends SIGURG, which a process ignores unless it is waiting for that.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from '../context/context.ts';
import { isWatcherAlive, listeningWatcher, tellWatcher } from './find-watcher.ts';
import { watchFolder } from './places.ts';

const SILENCE_MS = 3000;
const LONGEST_POLL_MS = 50;

export type Caller = Pick<Context, 'home' | 'cwd' | 'env'>;

let calls = 0;

interface WatcherCallOptions {
  killIfSilent?: boolean;
  onSent?(): unknown;
  /** The watcher has ended or stalled, and may have done any part of the work. */
  onLost?(): void;
}

/** Whoever removes a call's name does its work: the watcher, or a caller that has given up on it, and never both. */
export function takeCall(file: string): boolean {
  try {
    fs.unlinkSync(file);
    return true;
  } catch {
    return false;
  }
}

/** With no `text` if the watcher declines. */
async function answerIn(file: number, isAlive: () => boolean): Promise<{ text?: string } | 'silent' | 'ended'> {
  const began = Date.now();
  let heard = Buffer.alloc(0);
  for (let silentMs = 0; silentMs < SILENCE_MS; ) {
    const pause = Math.min(1 + Math.abs(Date.now() - began) / 20, LONGEST_POLL_MS);
    await sleep(pause);
    const wasAlive = isAlive();
    // From where the last read or write ended.
    const more = fs.readFileSync(file);
    heard = Buffer.concat([heard, more]);
    if (more.includes('\n')) return heard.includes('+') ? { text: heard.toString().replace(/^\.*\+|\n$/g, '') } : {};
    if (!wasAlive) return 'ended';
    silentMs = more.length > 0 ? 0 : silentMs + pause;
  }
  return 'silent';
}

/** Undefined if there is no watcher, or it declines or has stalled. One that has stalled may hold a store's lock. */
export async function askWatcher(
  caller: Caller,
  words: string,
  body = '',
  { killIfSilent, onSent, onLost }: WatcherCallOptions = {},
): Promise<string | undefined> {
  const pid = listeningWatcher(caller);
  if (!pid) return undefined;
  const name = `call-${process.pid}-${calls++}`;
  let file: number | undefined;
  try {
    file = fs.openSync(path.join(watchFolder(caller), name), 'wx+', 0o600);
    fs.writeFileSync(file, [words, caller.cwd, JSON.stringify(caller.env), body].join('\0'));
    tellWatcher(caller, pid, `${name}\n`);
    onSent?.();
    const answer = await answerIn(file, () => isWatcherAlive(caller, pid));
    if (typeof answer === 'object') return answer.text;
    if (!takeCall(path.join(watchFolder(caller), name))) onLost?.();
    if (answer === 'silent' && killIfSilent) process.kill(pid, 'SIGKILL');
  } catch {
    // The disk is full, or the watcher has just ended. The caller does the work itself.
  } finally {
    if (file !== undefined) fs.closeSync(file);
  }
  return undefined;
}
