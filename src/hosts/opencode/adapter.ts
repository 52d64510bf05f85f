import type { Adapter } from '../payloads/adapter.ts';
import { fields, items, number, text, unlessEmpty } from '../payloads/fields.ts';

/**
 * The plugin in hooks/opencode/ sends `{hook, input, output}` as opencode gave them, with its `directory` and, for a
 * subagent, the `mainSession`. It takes the neutral reply as it is.
 */
export const adapter: Adapter = {
  takesContextAt: ['prompt', 'after_tool'],
  tools: {
    shell: ['bash'],
    edit: ['write', 'edit', 'multiedit', 'patch', 'apply_patch'],
    read: [
      ...['read', 'glob', 'grep', 'list', 'lsp', 'webfetch', 'websearch', 'codesearch'],
      ...['task', 'skill', 'question', 'todoread', 'todowrite', 'invalid'],
    ],
  },
  origin({ input, directory, mainSession }) {
    const own = fields(input).sessionID ?? fields(fields(input).properties).sessionID;
    return { session: mainSession ?? own, subagent: mainSession && own, cwd: directory };
  },
  details(payload) {
    const input = fields(payload.input);
    const output = fields(payload.output);
    const call = { id: input.callID, name: input.tool, input: input.args ?? output.args };
    switch (payload.hook === 'event' ? input.type : payload.hook) {
      case 'session.created':
        return { type: 'session_start' };
      case 'chat.message': {
        const typed = items(output.parts)
          .map(fields)
          .filter((part) => part.type === 'text' && !part.synthetic);
        const ids = { promptId: text(fields(output.message).id), replaces: text(payload.reverted) };
        return { type: 'prompt', prompt: typed.map((part) => part.text).join('\n'), ...ids };
      }
      case 'tool.execute.before':
        return { type: 'before_tool', call };
      case 'tool.execute.after': {
        const exitCode = number(fields(output.metadata).exit);
        return { type: exitCode ? 'tool_failed' : 'after_tool', call, result: text(output.output) ?? '', exitCode };
      }
      case 'tool.error':
        return { type: 'tool_failed', call, result: text(output.error) ?? '' };
      case 'session.idle':
        return { type: 'stop', lastMessage: text(payload.lastMessage), spent: items(payload.spent).map(fields) };
      case 'session.deleted':
        return { type: 'session_end' };
      default:
        return undefined;
    }
  },
  answer: unlessEmpty,
};
