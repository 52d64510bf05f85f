import type { CatalogEntry } from '../command.ts';

export const policyCommands: CatalogEntry[] = [
  {
    name: 'explain',
    summary: 'Say whether an agent may run a shell command, and why',
    load: () => import('../commands/explain.ts'),
  },
  { name: 'allow', summary: 'Let an agent run a blocked command once', load: () => import('../commands/allow.ts') },
];
