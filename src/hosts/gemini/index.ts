import path from 'node:path';
import type { Host } from '../host.ts';
import { hookSettings } from '../install/hook-settings.ts';
import { layoutIn, pathInVariable } from '../install/host-layout.ts';
import { fields, items } from '../payloads/fields.ts';
import { HOST_TIMEOUT_SECONDS } from '../places.ts';
import { adapter } from './adapter.ts';

const MODEL_EVENTS = ['BeforeModel', 'AfterModel'];

export const gemini: Host = {
  name: 'gemini',
  title: 'Gemini CLI',
  programs: ['gemini'],
  nextStep: 'Start a new Gemini CLI session, in a folder that you have trusted.',
  adapter,
  conversations: () => import('./conversations.ts'),
  layout(context, root) {
    const above = root ?? pathInVariable(context, 'GEMINI_CLI_HOME') ?? context.userHome;
    return layoutIn(path.join(above, '.gemini'), { settings: 'settings.json' });
  },
  settings: hookSettings({
    events: ['SessionStart', 'BeforeAgent', 'BeforeTool', 'AfterTool', 'AfterAgent', 'SessionEnd', ...MODEL_EVENTS],
    entry(base, event) {
      const command = MODEL_EVENTS.includes(event) ? `${base} model` : base;
      return { hooks: [{ name: 'clawback', type: 'command', command, timeout: HOST_TIMEOUT_SECONDS * 1000 }] };
    },
  }),
  switchedOffBy({ hooksConfig }) {
    const { enabled, disabled } = fields(hooksConfig);
    if (enabled === false) return 'hooksConfig.enabled';
    return items(disabled).includes('clawback') ? 'hooksConfig.disabled' : undefined;
  },
};
