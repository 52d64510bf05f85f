import path from 'node:path';
import type { Host } from '../host.ts';
import { layoutIn, pathInVariable } from '../install/host-layout.ts';
import { adapter } from './adapter.ts';

export const cline: Host = {
  name: 'cline',
  title: 'Cline CLI',
  programs: ['cline'],
  nextStep: 'Start a new Cline session.',
  adapter,
  conversations: () => import('./conversations.ts'),
  layout(context, root) {
    const moved = root ? undefined : pathInVariable(context, 'CLINE_DIR');
    return layoutIn(moved ?? path.join(root ?? context.userHome, '.cline'), { plugin: '.' });
  },
  // Only a plugin is told the prompt, but it gets three seconds, which is too little for a snapshot. Scripts get more.
  // A script is named after its event, and `.bash` leaves the usual names to the user's own.
  pluginFiles: {
    'hooks/PreToolUse.bash': 'cline/tool-hook.sh',
    'hooks/PostToolUse.bash': 'cline/tool-hook.sh',
    'plugins/clawback.js': 'cline/clawback.js',
    'plugins/clawback/ask-hook.mjs': 'openclaw/ask-hook.mjs',
  },
};
