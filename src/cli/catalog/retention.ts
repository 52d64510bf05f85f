import type { CatalogEntry } from '../command.ts';

export const retentionCommands: CatalogEntry[] = [
  {
    name: 'clean',
    letter: 'c',
    summary: 'Remove old snapshots, and free their space',
    load: () => import('../commands/clean.ts'),
  },
  { name: 'pin', summary: 'Keep a snapshot, whatever its age', load: () => import('../commands/pin.ts') },
  { name: 'unpin', summary: 'Let a pinned snapshot be cleaned up again', load: () => import('../commands/unpin.ts') },
  {
    name: 'purge',
    summary: "Remove a file's contents from every snapshot",
    load: () => import('../commands/purge.ts'),
  },
  {
    name: 'mirror',
    summary: 'Carry the timeline between machines, through a git remote',
    load: () => import('../commands/mirror.ts'),
  },
  { name: 'export', summary: 'Write the timeline to one file', load: () => import('../commands/export.ts') },
  { name: 'import', summary: 'Add an exported timeline to this project', load: () => import('../commands/import.ts') },
  {
    name: 'upkeep',
    internal: true,
    summary: 'Clean and pack the store, if that is due',
    load: () => import('../commands/upkeep.ts'),
  },
];
