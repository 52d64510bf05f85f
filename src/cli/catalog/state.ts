import type { CatalogEntry } from '../command.ts';

export const stateCommands: CatalogEntry[] = [
  {
    name: 'db',
    summary: 'Show and correct the databases that are saved with the project',
    load: () => import('../commands/db.ts'),
  },
  {
    name: 'init-ops-state',
    summary: 'Make the local repository that keeps runtime state, with its guard',
    bin: true,
    load: () => import('../../../scripts/init-ops-state.ts'),
  },
  {
    name: 'state-checkpoint',
    summary: 'Save live databases and transcripts from outside the project',
    bin: true,
    load: () => import('../../../scripts/state-checkpoint.ts'),
  },
  {
    name: 'state-restore',
    summary: 'Bring back runtime state; a dry run unless --yes-restore',
    bin: true,
    load: () => import('../../../scripts/state-restore.ts'),
  },
  {
    name: 'state',
    summary: 'List, compare, verify and prune state checkpoints',
    load: () => import('../commands/state.ts'),
  },
];
