import path from 'node:path';
import type { Host } from '../host.ts';
import { layoutIn, pathInVariable } from '../install/host-layout.ts';
import { adapter } from './adapter.ts';

export const opencode: Host = {
  name: 'opencode',
  title: 'opencode',
  programs: ['opencode'],
  nextStep: 'Restart opencode, and send a prompt.',
  adapter,
  conversations: () => import('./conversations.ts'),
  layout(context, root) {
    const configs = pathInVariable(context, 'XDG_CONFIG_HOME') ?? path.join(context.userHome, '.config');
    return layoutIn(root ? path.join(root, '.opencode') : path.join(configs, 'opencode'), { plugin: 'plugins' });
  },
  // opencode takes each file in its folder for a plugin, but does not look in a folder below.
  pluginFiles: { 'clawback.js': 'opencode/clawback.js', 'clawback/ask-hook.mjs': 'openclaw/ask-hook.mjs' },
};
