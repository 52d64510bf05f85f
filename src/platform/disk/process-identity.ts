import fs from 'node:fs';
import os from 'node:os';
import { errorCode } from '../errors/system-error.ts';

/** Names one process for good: a pid alone is used again, and means nothing in another container. */
export interface ProcessIdentity {
  pid: number;
  /** The host and, on Linux, the pid namespace. */
  place: string;
  /** On Linux, the boot and the start time. Empty elsewhere. */
  started: string;
}

function attempt(read: () => string): string {
  try {
    return read();
  } catch {
    return '';
  }
}

function startOf(pid: number): string {
  const stat = attempt(() => fs.readFileSync(`/proc/${pid}/stat`, 'latin1'));
  if (!stat) return '';
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  if (fields[0] === 'Z') return 'ended';
  return `${attempt(() => fs.readFileSync('/proc/sys/kernel/random/boot_id', 'latin1')).trim()}:${fields[19]}`;
}

let own: ProcessIdentity | undefined;

export function ownIdentity(): ProcessIdentity {
  own ??= {
    pid: process.pid,
    place: `${os.hostname()} ${attempt(() => fs.readlinkSync('/proc/self/ns/pid'))}`.trim(),
    started: startOf(process.pid),
  };
  return own;
}

export function pidExists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

/** Undefined when the process ran somewhere that cannot be seen from here. */
export function isAlive({ pid, place, started }: ProcessIdentity): boolean | undefined {
  if (place !== ownIdentity().place) return undefined;
  if (!pidExists(pid)) return false;
  const now = startOf(pid);
  return !now || !started || now === started;
}
