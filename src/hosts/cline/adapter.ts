import { shellWord } from '../../platform/text/format.ts';
import type { Fields } from '../../platform/text/json-values.ts';
import type { HostToolCall } from '../events.ts';
import type { Adapter } from '../payloads/adapter.ts';
import {
  contextWithPrompt,
  fields,
  items,
  number,
  paragraphs,
  resultText,
  text,
  unlessEmpty,
} from '../payloads/fields.ts';

const WRAPPED = /^<user_input[^>]*>([\s\S]*)<\/user_input>$/;
/** A run that ends through `submit_and_exit` gives that tool's answer, with the model's words behind this. */
const RECEIPT = /^Submission recorded \((un)?verified\): /;

/** Cline's own denial ends the run and tells nobody why. So a tool that we know gets arguments that do nothing. */
function denial({ kind }: HostToolCall, reason: string): object {
  if (kind === 'other') return { cancel: true, errorMessage: reason };
  if (kind !== 'shell') return { overrideInput: {}, context: reason };
  return { overrideInput: { commands: [`printf '%s\\n' ${shellWord(reason)}; false`] } };
}

const withCommands = ({ command, ...input }: Fields): Fields => (command ? { ...input, commands: [command] } : input);

/** Tool calls come from Cline itself, and the start and end of a run from the plugin in hooks/cline/. */
export const adapter: Adapter = {
  takesContextAt: ['prompt', 'before_tool', 'after_tool', 'tool_failed'],
  keepsResults: true,
  tools: {
    shell: ['run_commands'],
    edit: ['editor', 'apply_patch'],
    read: [
      'read_files',
      'search_codebase',
      'fetch_web_content',
      'skills',
      'ask_question',
      'submit_and_exit',
      'spawn_agent',
    ],
  },
  origin: (payload) => ({
    session: fields(payload.sessionContext).rootSessionId ?? payload.taskId,
    cwd: items(payload.workspaceRoots)[0],
    roots: payload.workspaceRoots,
    subagent: payload.parent_agent_id && payload.agent_id,
  }),
  details(payload) {
    const { id, name, input, output, error, durationMs } = fields(payload.tool_call ?? payload.tool_result);
    const call = { id, name, input };
    switch (payload.hookName) {
      case 'run_start':
        return { type: 'prompt', prompt: (text(payload.prompt) ?? '').replace(WRAPPED, '$1') };
      case 'tool_call':
        return { type: 'before_tool', call };
      case 'tool_result': {
        const failed = error || [output].flat().some((each) => fields(each).success === false);
        return {
          type: failed ? 'tool_failed' : 'after_tool',
          call,
          result: resultText(output),
          durationMs: number(durationMs),
        };
      }
      case 'run_end':
        return {
          type: 'stop',
          lastMessage: text(payload.lastMessage)?.replace(RECEIPT, ''),
          spent: items(payload.spent).map(fields),
        };
      default:
        return undefined;
    }
  },
  answer(reply, event) {
    const { deny, context, input, result } = reply;
    if (event.type === 'prompt')
      return deny ? { stop: true, reason: deny } : unlessEmpty({ appendContext: contextWithPrompt(reply) });
    if (event.type === 'stop') return undefined;
    if (event.type !== 'before_tool') return unlessEmpty({ context: paragraphs(deny, result, context) });
    if (deny) return denial(event.call, deny);
    return unlessEmpty({
      context,
      overrideInput: input && (event.call.kind === 'shell' ? withCommands(input) : input),
    });
  },
};
