import type { CatalogEntry } from '../command.ts';

export const settingsCommands: CatalogEntry[] = [
  {
    name: 'setup',
    summary: 'Prepare a repository: git hooks, .gitignore, regression log and agent instructions',
    load: () => import('../commands/setup.ts'),
  },
  { name: 'config', summary: 'Show or change settings', load: () => import('../commands/config.ts') },
  {
    name: 'trust',
    summary: "Review and approve what the project's settings ask for",
    load: () => import('../commands/trust.ts'),
  },
  {
    name: 'completions',
    summary: 'Print the tab completion for bash, zsh or fish',
    load: () => import('../commands/completions.ts'),
  },
  {
    name: 'complete',
    internal: true,
    summary: 'Answer one press of Tab',
    load: () => import('../commands/complete.ts'),
  },
];
