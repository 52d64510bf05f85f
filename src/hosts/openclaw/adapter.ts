import type { Adapter } from '../payloads/adapter.ts';
import { contextWithPrompt, fields, items, number, resultText, text, unlessEmpty } from '../payloads/fields.ts';

/**
 * The plugin in hooks/openclaw/ sends `{hook, event, ctx}` as OpenClaw gave them, with the agent's `workspaceDir`.
 * It returns the answer to OpenClaw as it is, but for a prompt's `refusal`.
 */
export const adapter: Adapter = {
  takesContextAt: ['prompt'],
  keepsResults: true,
  // Only some of OpenClaw's runners can refuse a prompt.
  mayIgnoreDeniedPrompt: true,
  tools: {
    shell: ['exec'],
    edit: ['write', 'edit', 'apply_patch'],
    read: [
      ...['read', 'ls', 'web_search', 'web_fetch', 'memory_search', 'memory_get', 'session_status', 'agents_list'],
      ...['sessions_list', 'sessions_history', 'sessions_send', 'sessions_spawn', 'sessions_yield', 'subagents'],
      // A call that goes through `tool_call` is reported again under its own name.
      ...['tool_search', 'tool_describe', 'tool_call'],
    ],
  },
  origin(payload) {
    const { sessionId, sessionKey, workspaceDir, modelId } = fields(payload.ctx);
    return {
      session: sessionId ?? sessionKey,
      subagent: text(sessionKey)?.split(':subagent:')[1],
      cwd: workspaceDir ?? payload.workspaceDir,
      model: modelId,
    };
  },
  details(payload) {
    const event = fields(payload.event);
    // This kind of `exec` runs JavaScript, which must not be read as shell.
    const name = event.toolKind === 'code_mode_exec' ? event.toolKind : event.toolName;
    const call = { id: event.toolCallId, name, input: event.params };
    switch (payload.hook) {
      case 'session_start':
        return { type: 'session_start' };
      case 'before_prompt_build':
        return { type: 'prompt', prompt: text(event.prompt) ?? '' };
      case 'before_tool_call':
        return { type: 'before_tool', call };
      case 'after_tool_call': {
        const { content, details } = fields(event.result);
        const type = event.error || number(fields(details).exitCode) ? 'tool_failed' : 'after_tool';
        return { type, call, result: text(event.error) ?? resultText(content), durationMs: number(event.durationMs) };
      }
      case 'agent_end': {
        const last = items(event.messages)
          .map(fields)
          .findLast(({ role }) => role === 'assistant');
        return { type: 'stop', lastMessage: last && resultText(last.content), spent: items(payload.spent).map(fields) };
      }
      case 'session_end':
        return { type: 'session_end' };
      default:
        return undefined;
    }
  },
  answer(reply, { type }) {
    if (type === 'prompt') return unlessEmpty({ prependContext: contextWithPrompt(reply), refusal: reply.deny });
    if (type !== 'before_tool') return undefined;
    return reply.deny ? { block: true, blockReason: reply.deny } : unlessEmpty({ params: reply.input });
  },
};
