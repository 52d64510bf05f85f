import path from 'node:path';
import type { Host } from '../host.ts';
import { hookSettings } from '../install/hook-settings.ts';
import { layoutIn } from '../install/host-layout.ts';
import { HOST_TIMEOUT_SECONDS } from '../places.ts';
import { adapter } from './adapter.ts';

export const cursor: Host = {
  name: 'cursor',
  title: 'Cursor',
  programs: ['cursor', 'cursor-agent'],
  nextStep: 'Restart Cursor, and send a prompt.',
  adapter,
  layout: (context, root) => layoutIn(path.join(root ?? context.userHome, '.cursor'), { settings: 'hooks.json' }),
  settings: hookSettings({
    version: 1,
    events: [
      'sessionStart',
      'beforeSubmitPrompt',
      'preToolUse',
      'postToolUse',
      'postToolUseFailure',
      'stop',
      'sessionEnd',
    ],
    entry: (command) => ({ command, timeout: HOST_TIMEOUT_SECONDS }),
  }),
  runsHooksOf: { hosts: ['claude'], sent: (payload) => 'cursor_version' in payload },
};
