import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { ownIdentity, pidExists } from '../platform/disk/process-identity.ts';
import { listIfPresent, lstatIfPresent } from '../platform/disk/read.ts';
import { tidyUp } from '../platform/disk/tidy-up.ts';
import { ownerFile, pipeOf, type WatcherHome, watchFolder } from './places.ts';

export interface WatcherOwnership {
  /** False once the owner's file has been deleted, or names another watcher. */
  isHeld(): boolean;
  /** No new caller finds this process. Those that already have are still heard, for as long as it lives. */
  release(): void;
}

/** Removes the pipes, calls and folders of processes that have ended. Each name has its maker's pid first. */
export function removeLeftovers(context: WatcherHome): void {
  for (const name of listIfPresent(watchFolder(context))) {
    const pid = Number(/^(?:pipe|call|cookies)-(\d+)/.exec(name)?.[1]);
    if (pid && !pidExists(pid))
      tidyUp(() => fs.rmSync(path.join(watchFolder(context), name), { recursive: true, force: true }));
  }
}

/** Makes this process the one that gets the calls. Its caller must keep others from doing so at the same time. */
export function becomeOwner(context: WatcherHome, onCall: (name: string) => void): WatcherOwnership {
  const [file, pipe] = [ownerFile(context), pipeOf(context, process.pid)];
  removeLeftovers(context);
  fs.rmSync(pipe, { force: true });
  execFileSync('mkfifo', [pipe], { env: { PATH: `/usr/bin:/bin:${process.env.PATH}` }, stdio: 'ignore' });
  // Open for writing too, so that the end of one caller is not the end of the pipe.
  const fd = fs.openSync(pipe, fs.constants.O_RDWR | fs.constants.O_NONBLOCK);
  const input = new net.Socket({ fd, readable: true, writable: false }).unref();
  createInterface({ input }).on('line', onCall);

  // hooks/agent-hook.sh reads the pid by its place, which is first.
  fs.writeFileSync(`${file}.new`, `${JSON.stringify(ownIdentity())}\n`, { mode: 0o600 });
  // Left open, so that no later file gets its inode.
  const { ino } = fs.fstatSync(fs.openSync(`${file}.new`, 'r'));
  fs.renameSync(`${file}.new`, file);
  const isHeld = (): boolean => lstatIfPresent(file)?.ino === ino;
  return { isHeld, release: () => tidyUp(() => isHeld() && fs.rmSync(file)) };
}
