import type { Context } from '../../context/context.ts';
import { hookScript } from '../../platform/runtime/hook-script.ts';
import { shellWord } from '../../platform/text/format.ts';
import type { HostName } from '../host-names.ts';
import { HOST_TIMEOUT_SECONDS } from '../places.ts';

export type CommandHost = Exclude<HostName, 'opencode' | 'openclaw'>;

const SHARED = ['SessionStart', 'UserPromptSubmit', 'PreToolUse', 'PostToolUse', 'SubagentStop', 'Stop', 'SessionEnd'];
const MODEL_EVENTS = ['BeforeModel', 'AfterModel'];

export const HOOK_EVENTS: Record<CommandHost, string[]> = {
  claude: [...SHARED, 'PostToolUseFailure'],
  codex: SHARED,
  gemini: ['SessionStart', 'BeforeAgent', 'BeforeTool', 'AfterTool', 'AfterAgent', 'SessionEnd', ...MODEL_EVENTS],
  cursor: [
    'sessionStart',
    'beforeSubmitPrompt',
    'preToolUse',
    'postToolUse',
    'postToolUseFailure',
    'stop',
    'sessionEnd',
  ],
};

/** The command line that a host runs. A change to it makes every Codex user approve the hooks again. */
export function hookCommand(context: Pick<Context, 'home'>, host: HostName): string {
  const script = shellWord(hookScript(context));
  // Gemini CLI blocks on "command not found". Cursor lets that pass, but blocks on a success with no verdict.
  return host === 'cursor' ? `${script} ${host}` : `test ! -x ${script} || exec ${script} ${host}`;
}

/** Also true for a command that was installed with another `CLAWBACK_HOME`. */
export function isOurCommand(command: unknown): boolean {
  return typeof command === 'string' && /\/bin\/agent-hook'? (claude|codex|gemini|cursor)( model)?$/.test(command);
}

/** What goes in an event's list. It has no matcher, since a tool that is not known may write. */
export function hookEntry(context: Context, host: CommandHost, event: string): object {
  const command = hookCommand(context, host) + (MODEL_EVENTS.includes(event) ? ' model' : '');
  // Codex waits three seconds at most as it exits, and warns of a hook that asks for more.
  const timeout = host === 'codex' && event === 'SessionEnd' ? 3 : HOST_TIMEOUT_SECONDS;
  if (host === 'cursor') return { command, timeout };
  if (host === 'gemini') return { hooks: [{ name: 'clawback', type: 'command', command, timeout: timeout * 1000 }] };
  return { hooks: [{ type: 'command', command, timeout }] };
}
