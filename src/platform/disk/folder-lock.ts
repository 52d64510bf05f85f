import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, isMissing } from '../errors/system-error.ts';
import { isAlive, ownIdentity, type ProcessIdentity, pidExists } from './process-identity.ts';
import { listIfPresent, lstatIfPresent } from './read.ts';
import { uniqueName } from './temporary.ts';
import { removeScratch, tidyUp } from './tidy-up.ts';

const HOLDER = 'holder-';
const BEAT_MS = 2_000;
const RETRY_MS = 100;
/** A holder on another host or in another container counts as dead once it has been silent this long. */
const SILENCE_MS = 60_000;

interface LockOptions {
  /** How long to wait for a live holder. */
  waitMs: number;
  /** Files for people to read, which appear with the lock. */
  notes?: Record<string, string>;
  /** Called once, if the lock is not free at first. */
  onWait?: () => void;
}

export interface HeldLock {
  /** Never throws, since the work is done by then. */
  release(): void;
}

/**
 * Takes a lock that a kill cannot leave stuck, or returns undefined when the wait runs out.
 *
 * The lock is a folder with one holder file in it, renamed into place whole. A dead holder's lock is taken over by
 * renaming that file: only one of several waiters can win, and none can remove a lock that changed hands meanwhile.
 */
export async function acquireLock(folder: string, options: LockOptions): Promise<HeldLock | undefined> {
  const deadline = Date.now() + options.waitMs;
  for (let round = 0; ; round++) {
    const holder = create(folder, options.notes ?? {}) ?? takeOver(folder, options.notes ?? {});
    if (holder) return hold(folder, holder);
    if (Date.now() >= deadline) return undefined;
    if (round === 0) options.onWait?.();
    await sleep(Math.min(2 + round, 25) * (0.5 + Math.random()));
  }
}

/** Removes a lock whoever holds it. */
export function breakLock(folder: string): void {
  const doomed = `${folder}.${uniqueName()}`;
  try {
    fs.renameSync(folder, doomed);
  } catch (error) {
    if (!isMissing(error)) throw error;
  }
  try {
    // Ours holds only files, and Node's recursive delete is slow for something that every hook does.
    for (const name of fs.readdirSync(doomed)) fs.unlinkSync(path.join(doomed, name));
    fs.rmdirSync(doomed);
  } catch {
    fs.rmSync(doomed, { recursive: true, force: true });
  }
}

// The identity is in the name, so that taking over and saying who did it are one step.
const holderName = (): string => HOLDER + Buffer.from(JSON.stringify(shortIdentity())).toString('base64url');

function shortIdentity(): [number, string, string, string] {
  const { pid, place, started } = ownIdentity();
  return [pid, place, started, uniqueName().slice(-6)];
}

function identityIn(name: string): ProcessIdentity | undefined {
  try {
    const [pid, place, started] = JSON.parse(Buffer.from(name.slice(HOLDER.length), 'base64url').toString());
    return { pid, place, started };
  } catch {
    return undefined;
  }
}

function writeNotes(folder: string, notes: Record<string, string>): void {
  for (const [name, text] of Object.entries(notes)) fs.writeFileSync(path.join(folder, name), text);
}

function create(folder: string, notes: Record<string, string>): string | undefined {
  if (lstatIfPresent(folder)) return undefined;
  const draft = `${folder}.${uniqueName()}`;
  const holder = holderName();
  fs.mkdirSync(draft);
  try {
    writeNotes(draft, { ...notes, [holder]: '' });
    fs.renameSync(draft, folder);
    return holder;
  } catch (error) {
    removeScratch(draft);
    if (['ENOTEMPTY', 'EEXIST'].includes(errorCode(error) ?? '')) return undefined;
    throw error;
  }
}

function isSilent(file: string): boolean {
  const stat = lstatIfPresent(file);
  return stat !== undefined && Date.now() - stat.mtimeMs > SILENCE_MS;
}

function takeOver(folder: string, notes: Record<string, string>): string | undefined {
  const current = listIfPresent(folder).find((name) => name.startsWith(HOLDER));
  // A folder with no holder file was made by another program, which is left to decide about it.
  if (!current) return undefined;
  const file = path.join(folder, current);
  const identity = identityIn(current);
  if ((identity && isAlive(identity)) ?? !isSilent(file)) return undefined;
  const holder = holderName();
  try {
    fs.utimesSync(file, new Date(), new Date());
    fs.renameSync(file, path.join(folder, holder));
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
  try {
    writeNotes(folder, notes);
  } catch (error) {
    letGo(folder, holder);
    throw error;
  }
  return holder;
}

/** Keeps trying for as long as this process lives. After that, its lock is taken over. */
function letGo(folder: string, holder: string): void {
  try {
    // The holder file is gone if someone broke the lock, and then the folder is theirs.
    if (lstatIfPresent(path.join(folder, holder))) breakLock(folder);
  } catch {
    setTimeout(() => letGo(folder, holder), RETRY_MS).unref();
  }
}

function sweepDrafts(folder: string): void {
  const prefix = `${path.basename(folder)}.`;
  for (const name of listIfPresent(path.dirname(folder))) {
    const pid = name.startsWith(prefix) && /^(\d+)-[0-9a-f]{12}$/.exec(name.slice(prefix.length))?.[1];
    const draft = path.join(path.dirname(folder), name);
    if (pid && !pidExists(Number(pid)) && isSilent(draft)) fs.rmSync(draft, { recursive: true, force: true });
  }
}

function hold(folder: string, holder: string): HeldLock {
  const file = path.join(folder, holder);
  const beat = setInterval(() => fs.utimes(file, new Date(), new Date(), () => {}), BEAT_MS).unref();
  tidyUp(() => sweepDrafts(folder));
  return {
    release() {
      clearInterval(beat);
      letGo(folder, holder);
    },
  };
}
