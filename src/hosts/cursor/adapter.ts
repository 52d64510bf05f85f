import type { Fields } from '../../platform/text/json-values.ts';
import type { Adapter } from '../payloads/adapter.ts';
import { items, number, paragraphs, resultText, text } from '../payloads/fields.ts';

/** Cursor blocks a tool call when its hook prints no verdict. */
function emptyAnswer({ hook_event_name: name }: Fields): object {
  if (name === 'beforeSubmitPrompt') return { continue: true };
  return name === 'preToolUse' || name === undefined ? { permission: 'allow' } : {};
}

export const adapter: Adapter = {
  takesContextAt: ['session_start', 'after_tool'],
  tools: {
    shell: ['Shell'],
    edit: ['Write', 'Edit', 'StrReplace', 'Delete', 'EditNotebook'],
    read: ['Read', 'Grep', 'Glob', 'LS', 'ReadLints', 'SemanticSearch', 'WebFetch', 'WebSearch', 'Task', 'TodoWrite'],
  },
  // A user's hooks run in ~/.cursor, so only the payload says where the agent is.
  origin: (payload) => ({
    session: payload.conversation_id ?? payload.session_id,
    cwd: text(payload.cwd) ?? items(payload.workspace_roots)[0],
    roots: payload.workspace_roots,
    model: payload.model,
  }),
  details(payload) {
    const call = { id: payload.tool_use_id, name: payload.tool_name, input: payload.tool_input };
    const durationMs = number(payload.duration);
    switch (payload.hook_event_name) {
      case 'sessionStart':
        return { type: 'session_start' };
      case 'beforeSubmitPrompt':
        return { type: 'prompt', prompt: text(payload.prompt) ?? '' };
      case 'preToolUse':
        return { type: 'before_tool', call };
      case 'postToolUse':
        return { type: 'after_tool', call, result: resultText(payload.tool_output), durationMs };
      case 'postToolUseFailure':
        return { type: 'tool_failed', call, result: text(payload.error_message) ?? '', durationMs };
      case 'stop':
        return { type: 'stop' };
      case 'sessionEnd':
        return { type: 'session_end' };
      default:
        return undefined;
    }
  },
  answer({ deny, context, input, result }, { type }, payload) {
    if (type === 'before_tool' && deny) return { permission: 'deny', user_message: deny, agent_message: deny };
    if (type === 'before_tool') return { ...emptyAnswer(payload), updated_input: input };
    if (type === 'prompt' && deny) return { continue: false, user_message: deny };
    if (type !== 'session_start' && type !== 'after_tool') return undefined;
    return { additional_context: paragraphs(deny, result, context) };
  },
  emptyAnswer,
};
