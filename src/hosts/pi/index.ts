import path from 'node:path';
import type { Host } from '../host.ts';
import { layoutIn, pathInVariable } from '../install/host-layout.ts';
import { adapter } from './adapter.ts';

export const pi: Host = {
  name: 'pi',
  title: 'pi',
  programs: ['pi'],
  nextStep: 'Restart pi, or run /reload in it.',
  adapter,
  conversations: () => import('./conversations.ts'),
  layout(context, root) {
    const own = pathInVariable(context, 'PI_CODING_AGENT_DIR') ?? path.join(context.userHome, '.pi/agent');
    return layoutIn(root ? path.join(root, '.pi') : own, { plugin: 'extensions' });
  },
  pluginFiles: { 'clawback.js': 'pi/clawback.js', 'clawback/ask-hook.mjs': 'openclaw/ask-hook.mjs' },
};
