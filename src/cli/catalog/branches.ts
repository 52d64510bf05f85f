import type { CatalogEntry } from '../command.ts';

export const branchCommands: CatalogEntry[] = [
  {
    name: 'worktree',
    summary: 'Make, merge and remove worktrees without losing work',
    bin: true,
    load: () => import('../../../scripts/worktree.ts'),
  },
  {
    name: 'decompose',
    summary: 'Split a messy branch into atomic commits',
    load: () => import('../commands/decompose.ts'),
  },
];
