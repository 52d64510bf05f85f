import path from 'node:path';
import { EVENTS } from '../claude/format.ts';
import type { Host } from '../host.ts';
import { hookSettings } from '../install/hook-settings.ts';
import { layoutIn, pathInVariable } from '../install/host-layout.ts';
import { HOST_TIMEOUT_SECONDS } from '../places.ts';
import { adapter } from './adapter.ts';

export const qwen: Host = {
  name: 'qwen',
  title: 'Qwen Code',
  programs: ['qwen'],
  nextStep: 'Start a new Qwen Code session.',
  adapter,
  conversations: () => import('./conversations.ts'),
  layout(context, root) {
    const moved = root ? undefined : pathInVariable(context, 'QWEN_HOME');
    return layoutIn(moved ?? path.join(root ?? context.userHome, '.qwen'), { settings: 'settings.json' });
  },
  settings: hookSettings({
    events: [...EVENTS, 'PostToolUseFailure'],
    // A number of 1000 or more is read as milliseconds, by the versions that know only those too.
    entry: (command) => ({
      hooks: [{ name: 'clawback', type: 'command', command, timeout: HOST_TIMEOUT_SECONDS * 1000 }],
    }),
  }),
  switchedOffBy: ({ disableAllHooks }) => (disableAllHooks === true ? 'disableAllHooks' : undefined),
};
