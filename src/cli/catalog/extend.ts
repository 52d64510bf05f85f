import type { CatalogEntry } from '../command.ts';

export const extendCommands: CatalogEntry[] = [
  { name: 'hooks', summary: 'Manage the hooks that hold in every agent', load: () => import('../commands/hooks.ts') },
  {
    name: 'custom',
    summary: 'Run a command that the project or you defined',
    load: () => import('../commands/custom.ts'),
  },
];
