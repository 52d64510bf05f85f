import fs from 'node:fs';
import path from 'node:path';
import { isAlive, ownIdentity, type ProcessIdentity } from '../platform/disk/process-identity.ts';
import { lstatIfPresent, readJsonIfSound } from '../platform/disk/read.ts';
import { holdsOpen } from './caller.ts';
import { type WatcherHome, watchFolder } from './places.ts';

/** Names the watcher, which holds it open for as long as it takes calls. */
const ownerFile = (context: WatcherHome): string => path.join(watchFolder(context), 'owner.json');

/** The watcher's process, if it is running and can be seen from here. It may be on its way out. */
export function watcherProcess(context: WatcherHome): ProcessIdentity | undefined {
  const owner = readJsonIfSound<ProcessIdentity>(ownerFile(context));
  return owner?.started && isAlive(owner) ? owner : undefined;
}

/** The same, if it takes calls. */
export function listeningWatcher(context: WatcherHome): ProcessIdentity | undefined {
  const owner = watcherProcess(context);
  const stat = owner && lstatIfPresent(ownerFile(context));
  return stat && holdsOpen(owner.pid, stat) ? owner : undefined;
}

export interface WatcherOwnership {
  /** False once the file has been deleted, or names another watcher. */
  isHeld(): boolean;
  release(): void;
}

/** Makes this process the one that gets the calls. Its caller must keep others from doing so at the same time. */
export function becomeOwner(context: WatcherHome): WatcherOwnership {
  const file = ownerFile(context);
  const held = fs.openSync(`${file}.new`, 'w', 0o600);
  const { pid, ...identity } = ownIdentity();
  // hooks/agent-hook.sh reads the first two numbers by their places.
  fs.writeFileSync(held, `${JSON.stringify({ pid, held, ...identity })}\n`);
  fs.renameSync(`${file}.new`, file);
  const { ino } = fs.fstatSync(held);
  return { isHeld: () => lstatIfPresent(file)?.ino === ino, release: () => fs.closeSync(held) };
}
