import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { findProgram } from '../../platform/disk/find-program.ts';
import type { Project } from '../../store/project.ts';

/** The system's crontab replaces a file in one of these. Only root may list them, but anyone can see their times. */
const SPOOLS = [
  '/var/spool/cron/crontabs',
  '/var/spool/cron/tabs',
  '/var/spool/cron',
  '/var/at/tabs',
  '/var/cron/tabs',
];

const markIn = (storeDir: string): string => path.join(storeDir, 'crontab-named');

/** A call has named the crontab, so it is saved from now on, whoever's it is. */
export const watchCrontab = (storeDir: string): void => fs.writeFileSync(markIn(storeDir), '');

/** The table is the account's. Under another HOME, as in a test, it is no part of that home. */
function isAccountsHome(userHome: string): boolean {
  try {
    return fs.realpathSync(os.userInfo().homedir) === userHome;
  } catch {
    return false;
  }
}

/** Undefined if the crontab is not saved. Else the folders whose times show a change, or none if only reading it does. */
export function crontabFolders({ context, settings, store }: Project): string[] | undefined {
  const program = settings.protect.configuration ? findProgram('crontab', context.env) : undefined;
  if (!program) return undefined;
  if (!/^(\/usr)?\/s?bin\/crontab$/.test(program)) return [];
  if (!isAccountsHome(context.userHome) && !fs.existsSync(markIn(store.dir))) return undefined;
  return SPOOLS.filter((folder) => fs.existsSync(folder));
}
