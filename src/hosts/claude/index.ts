import path from 'node:path';
import type { Host } from '../host.ts';
import { hookSettings } from '../install/hook-settings.ts';
import { layoutIn, pathInVariable } from '../install/host-layout.ts';
import { HOST_TIMEOUT_SECONDS } from '../places.ts';
import { adapter } from './adapter.ts';
import { EVENTS } from './format.ts';

export const claude: Host = {
  name: 'claude',
  title: 'Claude Code',
  programs: ['claude'],
  nextStep: 'Start a new Claude Code session, in a folder that you have trusted.',
  adapter,
  conversations: () => import('./conversations.ts'),
  layout(context, root) {
    // The command holds a path on this machine, so it stays out of the settings that a team shares.
    if (root) return layoutIn(path.join(root, '.claude'), { settings: 'settings.local.json' });
    const folder = pathInVariable(context, 'CLAUDE_CONFIG_DIR') ?? path.join(context.userHome, '.claude');
    return layoutIn(folder, { settings: 'settings.json' });
  },
  settings: hookSettings({
    events: [...EVENTS, 'PostToolUseFailure'],
    entry: (command) => ({ hooks: [{ type: 'command', command, timeout: HOST_TIMEOUT_SECONDS }] }),
  }),
  switchedOffBy: ({ disableAllHooks }) => (disableAllHooks === true ? 'disableAllHooks' : undefined),
  sandbox: { variables: ['SANDBOX_RUNTIME'], approval: 'dangerouslyDisableSandbox set to true' },
  sessionFiles: { folder: 'projects', depth: 1 },
};
