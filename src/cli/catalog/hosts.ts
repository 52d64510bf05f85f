import type { CatalogEntry } from '../command.ts';

export const hostCommands: CatalogEntry[] = [
  {
    name: 'install',
    summary: 'Record every tool call of every agent, in any project',
    load: () => import('../commands/install.ts'),
  },
  {
    name: 'uninstall',
    summary: "Take clawback out of the agents' settings",
    load: () => import('../commands/uninstall.ts'),
  },
  {
    name: 'protect',
    summary: 'Save a folder, such as ~/Documents, wherever agents work',
    load: () => import('../commands/protect.ts'),
  },
  { name: 'unprotect', summary: 'Stop protecting a folder', load: () => import('../commands/unprotect.ts') },
  {
    name: 'doctor',
    summary: 'Check that the protection works, and say how to mend it',
    load: () => import('../commands/doctor.ts'),
  },
  {
    name: 'watch',
    summary: 'Start, stop or look at the watcher that makes the hook fast',
    load: () => import('../commands/watch.ts'),
  },
  {
    name: 'mcp',
    summary: 'Serve snapshots, undo and restore to agents over MCP',
    load: () => import('../commands/mcp.ts'),
  },
  {
    name: 'agent-hook',
    summary: 'Answer one hook call from an agent host',
    load: () => import('../commands/agent-hook.ts'),
  },
];
