import fs from 'node:fs';
import { userGit } from '../../git/run-git.ts';
import { upwards } from '../../platform/disk/paths.ts';
import { formatBytes, shellWord } from '../../platform/text/format.ts';
import type { Check, CheckResult } from './finding.ts';

const LOW_BYTES = 2 ** 30;
const FULL_BYTES = 2 ** 25;

function version(name: string, found: string, needed: string): CheckResult {
  if (found.localeCompare(needed, 'en', { numeric: true }) >= 0) return { status: 'ok', message: `${name} ${found}` };
  return { status: 'fault', message: `${name} ${found} is too old`, fix: `Install ${name} ${needed} or newer.` };
}

export const gitVersion: Check = async ({ context }) => {
  const printed = await userGit('/', context.env).text(['version']);
  return [version('git', /\d+(\.\d+)+/.exec(printed)?.[0] ?? '0', '2.30')];
};

export const nodeVersion: Check = () => [version('Node', process.versions.node, '20.12')];

const nearestExisting = (folder: string): string => [...upwards(folder)].find((each) => fs.existsSync(each)) ?? '/';

export const disk: Check = ({ context: { home } }) => {
  const { bavail, bsize, files, ffree } = fs.statfsSync(nearestExisting(home));
  const fix = 'Free some space on that disk.';
  if (files > 0 && ffree < 1000) return [{ status: 'fault', message: `The disk of ${home} is out of inodes`, fix }];
  const free = bavail * bsize;
  const message = `${formatBytes(free)} free for ${home}`;
  if (free >= LOW_BYTES) return [{ status: 'ok', message }];
  return [{ status: free < FULL_BYTES ? 'fault' : 'warning', message: `Only ${message}`, fix }];
};

export const homeFolder: Check = ({ context: { home } }) => {
  const folder = nearestExisting(home);
  const stat = fs.statSync(folder);
  try {
    fs.accessSync(`${folder}/.`, fs.constants.W_OK | fs.constants.X_OK);
  } catch {
    const fix = `In an agent's sandbox, run this outside it, where the hook runs. Otherwise make ${folder} a folder that you can write to.`;
    return [{ status: 'fault', message: `No snapshot can be written to ${home}`, fix }];
  }
  if (folder !== home || (stat.mode & 0o077) === 0) return [];
  return [
    {
      status: 'warning',
      message: `Other users can look into ${home}`,
      fix: `chmod 700 ${shellWord(home)}`,
      repair: () => fs.promises.chmod(home, 0o700),
    },
  ];
};
