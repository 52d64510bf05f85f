import type { Adapter } from '../payloads/adapter.ts';
import { fields, items, resultText, text, unlessEmpty } from '../payloads/fields.ts';

/** The extension in hooks/pi/ sends pi's `event` with the facts of its session. It takes the neutral reply as it is. */
export const adapter: Adapter = {
  takesContextAt: ['prompt', 'after_tool', 'tool_failed'],
  tools: { shell: ['bash'], edit: ['write', 'edit'], read: ['read', 'grep', 'find', 'ls'] },
  origin: ({ session, cwd, model, transcript }) => ({ session, cwd, model, transcript }),
  details(payload) {
    const event = fields(payload.event);
    const call = { id: event.toolCallId, name: event.toolName, input: event.input };
    switch (event.type) {
      case 'session_start':
        return { type: 'session_start' };
      case 'input':
        return { type: 'prompt', prompt: text(event.text) ?? '' };
      case 'tool_call':
        return { type: 'before_tool', call };
      case 'tool_result':
        return { type: event.isError ? 'tool_failed' : 'after_tool', call, result: resultText(event.content) };
      case 'agent_end':
        return { type: 'stop', lastMessage: text(event.lastMessage), spent: items(event.spent).map(fields) };
      case 'session_shutdown':
        return { type: 'session_end' };
      default:
        return undefined;
    }
  },
  answer: unlessEmpty,
};
