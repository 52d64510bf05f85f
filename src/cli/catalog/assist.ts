import type { CatalogEntry } from '../command.ts';

export const assistCommands: CatalogEntry[] = [
  {
    name: 'context',
    summary: 'Print what an agent should know before it starts',
    load: () => import('../commands/context.ts'),
  },
  { name: 'ask', summary: "Ask a model, with the project's context", load: () => import('../commands/ask.ts') },
  { name: 'chat', summary: 'Talk to a model, in a session that is kept', load: () => import('../commands/chat.ts') },
  {
    name: 'memory',
    summary: 'Show or change what agents last said on a plan',
    load: () => import('../commands/memory.ts'),
  },
  {
    name: 'engines',
    summary: 'List, choose and check the ways to reach a model',
    load: () => import('../commands/engines.ts'),
  },
  { name: 'auth', summary: "Keep a provider's key, sealed", load: () => import('../commands/auth.ts') },
];
