import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import { errorCode } from '../errors/system-error.ts';

/** Names one process for good: a pid alone is used again, and means nothing in another container. */
export interface ProcessIdentity {
  pid: number;
  /** The host and, on Linux, the pid namespace. A Mac takes another name from each network, so there it is the system. */
  place: string;
  /** With /proc, the boot and the start time. Elsewhere a time, in ms, at which it was running. */
  started: string;
}

/** `ps` gives whole seconds. */
const PS_ERROR_MS = 2000;
/** Those who wait for a lock ask again and again. */
const PS_EVERY_MS = 5000;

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
  const host = (): string => (process.platform === 'darwin' ? 'macOS' : os.hostname());
  own ??= {
    pid: process.pid,
    place: `${host()} ${attempt(() => fs.readlinkSync('/proc/self/ns/pid'))}`.trim(),
    started: startOf(process.pid) || String(Date.now()),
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

let lastAsked: { key: string; at: number; startedAt: number } | undefined;

/** Whether the process that has this pid now was there at that time. Undefined if `ps` cannot be run, as in a sandbox. */
function wasRunningAt(pid: number, time: number): boolean | undefined {
  const key = `${pid} ${time}`;
  if (lastAsked?.key !== key || performance.now() - lastAsked.at > PS_EVERY_MS) {
    const env = { PATH: `/bin:/usr/bin:${process.env.PATH}`, TZ: 'UTC', LC_ALL: 'C' };
    const args = ['-o', 'lstart=', '-p', String(pid)];
    const text = attempt(() => execFileSync('ps', args, { env, encoding: 'utf8', stdio: 'pipe' })).trim();
    lastAsked = { key, at: performance.now(), startedAt: text ? Date.parse(`${text} UTC`) : Number.NaN };
  }
  return Number.isNaN(lastAsked.startedAt) ? undefined : lastAsked.startedAt <= time + PS_ERROR_MS;
}

/** Undefined when the process ran somewhere that cannot be seen from here. */
export function isAlive({ pid, place, started }: ProcessIdentity): boolean | undefined {
  if (place !== ownIdentity().place) return undefined;
  if (!pidExists(pid)) return false;
  if (pid === process.pid && started === ownIdentity().started) return true;
  if (/^\d+$/.test(started)) return wasRunningAt(pid, Number(started));
  const now = startOf(pid);
  return !now || !started || now === started;
}
