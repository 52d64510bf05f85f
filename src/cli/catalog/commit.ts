import type { CatalogEntry } from '../command.ts';

export const commitCommands: CatalogEntry[] = [
  {
    name: 'checkpoint',
    summary: 'Take a snapshot, then commit everything that belongs in git',
    bin: true,
    load: () => import('../../../scripts/checkpoint.ts'),
  },
  {
    name: 'commit',
    summary: 'Commit the named paths, safely beside other agents',
    load: () => import('../commands/commit.ts'),
  },
  {
    name: 'heartbeat',
    summary: 'Commit whatever was left uncommitted; made for cron',
    load: () => import('../commands/heartbeat.ts'),
  },
];
