import { createContext } from '../context/context.ts';
import { ownerUnderSudo } from '../platform/disk/owner-under-sudo.ts';

/** Its input ends when the process that started it does, in whatever way. */
const HAND_BACK = 'read -r _; [ ! -e "$0" ] || find "$0" -xdev -user 0 -exec chown -h "$1" {} +';

/**
 * `sudo` can keep the user's HOME. What root then makes in their `CLAWBACK_HOME` becomes theirs when this process ends,
 * and nothing is left running that could make more.
 */
export async function leaveNothingToRoot(): Promise<void> {
  if (process.getuid?.() !== 0) return;
  const { home } = createContext();
  const owner = ownerUnderSudo(home);
  if (!owner) return;
  process.env.CLAWBACK_BACKGROUND = '0';
  const { spawn, spawnSync } = await import('node:child_process');
  const args = ['-c', HAND_BACK, home, `${owner.uid}:${owner.gid}`];
  const options = { cwd: '/', env: { PATH: '/usr/bin:/bin:/usr/sbin:/sbin' } };
  const afterKill = spawn('/bin/sh', args, { ...options, detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
  afterKill.on('error', () => {}).unref();
  process.on('exit', () => {
    spawnSync('/bin/sh', args, { ...options, stdio: 'ignore' });
    afterKill.kill();
  });
}
