import path from 'node:path';
import { EVENTS } from '../claude/format.ts';
import type { Host } from '../host.ts';
import { hookSettings } from '../install/hook-settings.ts';
import { layoutIn, pathInVariable } from '../install/host-layout.ts';
import { HOST_TIMEOUT_SECONDS } from '../places.ts';
import { adapter } from './adapter.ts';

export const codex: Host = {
  name: 'codex',
  title: 'Codex CLI',
  programs: ['codex'],
  nextStep: "Run /hooks in Codex and approve clawback's hooks. Until then, Codex skips them and says nothing.",
  adapter,
  conversations: () => import('./conversations.ts'),
  layout(context, root) {
    const moved = root ? undefined : pathInVariable(context, 'CODEX_HOME');
    return layoutIn(moved ?? path.join(root ?? context.userHome, '.codex'), { settings: 'hooks.json' });
  },
  settings: hookSettings({
    events: EVENTS,
    entry(command, event) {
      // Codex waits three seconds at most as it exits, and warns of a hook that asks for more.
      const timeout = event === 'SessionEnd' ? 3 : HOST_TIMEOUT_SECONDS;
      return { hooks: [{ type: 'command', command, timeout }] };
    },
  }),
  sandbox: {
    variables: ['CODEX_SANDBOX', 'CODEX_SANDBOX_NETWORK_DISABLED'],
    approval: 'sandbox_permissions set to "require_escalated"',
  },
  sessionFiles: { folder: 'sessions', depth: 3 },
};
