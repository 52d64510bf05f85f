import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { EVENTS, isFromCopilot } from '../claude/format.ts';
import type { Host } from '../host.ts';
import { hookSettings } from '../install/hook-settings.ts';
import { layoutIn, pathInVariable } from '../install/host-layout.ts';
import { HOST_TIMEOUT_SECONDS } from '../places.ts';
import { adapter } from './adapter.ts';

const ownFolder = (context: Context): string =>
  pathInVariable(context, 'COPILOT_HOME') ?? path.join(context.userHome, '.copilot');

export const copilot: Host = {
  name: 'copilot',
  title: 'Copilot CLI',
  programs: ['copilot'],
  nextStep: 'Start a new Copilot CLI session.',
  adapter,
  conversations: () => import('./conversations.ts'),
  transcriptOf: (context, session) => path.join(ownFolder(context), 'session-state', session, 'events.jsonl'),
  layout: (context, root) =>
    layoutIn(root ? path.join(root, '.github') : ownFolder(context), { settings: 'hooks/clawback.json' }),
  // Events that are spelled as Claude Code's get payloads that say which event they are.
  settings: hookSettings({
    version: 1,
    events: [...EVENTS, 'PostToolUseFailure'],
    entry: (command) => ({ type: 'command', command, timeoutSec: HOST_TIMEOUT_SECONDS }),
  }),
  switchedOffBy: ({ disableAllHooks }) => (disableAllHooks === true ? 'disableAllHooks' : undefined),
  runsHooksOf: { hosts: ['claude'], sent: isFromCopilot },
};
