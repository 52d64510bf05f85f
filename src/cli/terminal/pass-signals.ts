import { spawnSync } from 'node:child_process';
import { isatty } from 'node:tty';

const PASSED: NodeJS.Signals[] = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP', 'SIGUSR1', 'SIGUSR2'];
/** Dying of any other signal would leave a core dump, or start Node's debugger. */
const REPEATED: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP'];

function isInForeground(): boolean {
  if (![0, 1, 2].some(isatty)) return false;
  const { stdout } = spawnSync('ps', ['-o', 'pgid=', '-o', 'tpgid=', '-p', String(process.pid)], { encoding: 'utf8' });
  const [group, foreground] = (stdout ?? '').trim().split(/\s+/);
  return !foreground || group === foreground;
}

/** Ctrl-C and Ctrl-\ reach the whole foreground group, and many programs take a second one as an order to quit at once. */
export function passSignals(job: { signal(name: NodeJS.Signals, delivered: boolean): void }): void {
  for (const name of PASSED)
    process.on(name, () => job.signal(name, (name === 'SIGINT' || name === 'SIGQUIT') && isInForeground()));
}

/** A shell ends its loop only if the command died of the signal, so this process does, once its output is written. */
export function endAs(exitCode: number, signal: NodeJS.Signals | undefined): void {
  process.exitCode = exitCode;
  if (!signal || !REPEATED.includes(signal)) return;
  process.once('beforeExit', () => {
    process.removeAllListeners(signal);
    process.kill(process.pid, signal);
  });
}
