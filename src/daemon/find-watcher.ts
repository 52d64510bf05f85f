import fs from 'node:fs';
import { ownIdentity, type ProcessIdentity } from '../platform/disk/process-identity.ts';
import { readJsonIfSound } from '../platform/disk/read.ts';
import { ownerFile, pipeOf, type WatcherHome } from './places.ts';

/** Writes to a watcher's pipe. False if nobody reads it, which no later process with the same pid can hide. */
export function tellWatcher(context: WatcherHome, pid: number, text: string): boolean {
  let pipe: number | undefined;
  try {
    pipe = fs.openSync(pipeOf(context, pid), fs.constants.O_WRONLY | fs.constants.O_NONBLOCK);
    const stat = fs.fstatSync(pipe);
    // Under sudo, the user's watcher could not read root's calls.
    if (!stat.isFIFO() || stat.uid !== process.getuid?.()) return false;
    if (text) fs.writeSync(pipe, text);
    return true;
  } catch {
    return false;
  } finally {
    if (pipe !== undefined) fs.closeSync(pipe);
  }
}

export const isWatcherAlive = (context: WatcherHome, pid: number): boolean => tellWatcher(context, pid, '');

/** The pid of the watcher that takes calls, if it can be seen from here. */
export function listeningWatcher(context: WatcherHome): number | undefined {
  const owner = readJsonIfSound<ProcessIdentity>(ownerFile(context));
  return owner && owner.place === ownIdentity().place && isWatcherAlive(context, owner.pid) ? owner.pid : undefined;
}
