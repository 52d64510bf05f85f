import { answer, details } from '../claude/format.ts';
import type { Adapter } from '../payloads/adapter.ts';
import { contextWithPrompt, fields, items, text, unlessEmpty } from '../payloads/fields.ts';

export const adapter: Adapter = {
  takesContextAt: ['session_start', 'prompt', 'before_tool', 'after_tool'],
  lacksCallIds: true,
  mayIgnoreDeniedPrompt: true,
  // It gives its tools the names of Claude Code's, where they have one.
  tools: {
    shell: ['Bash'],
    edit: ['Write', 'Edit'],
    read: [
      ...['Read', 'Grep', 'Glob', 'WebFetch', 'WebSearch', 'AskUserQuestion', 'TodoWrite', 'Agent', 'Task', 'skill'],
      ...['read_bash', 'list_bash', 'read_agent', 'list_agents', 'report_intent', 'fetch_copilot_cli_documentation'],
    ],
  },
  messageIn({ type, data }) {
    if (type === 'user.message') return '';
    const { content, toolRequests } = fields(data);
    if (type !== 'assistant.message') return undefined;
    return items(toolRequests).length > 0 ? '' : text(content);
  },
  origin: (payload) => ({ session: payload.session_id, cwd: payload.cwd, subagent: payload.agent_id }),
  details(payload) {
    const found = details(payload, () => text(fields(payload.tool_result).text_result_for_llm) ?? '');
    const failed = found?.type === 'after_tool' && /with exit code [1-9]\d*>$/.test(found.result);
    return failed ? { ...found, type: 'tool_failed' } : found;
  },
  answer(reply, event, payload) {
    if (event.type === 'before_tool') return answer(reply, event, payload, { updatedInput: reply.input });
    if (event.type === 'stop' || event.type === 'session_end') return undefined;
    const result = event.type === 'prompt' ? undefined : (reply.deny ?? reply.result);
    return unlessEmpty({
      additionalContext: contextWithPrompt(reply),
      modifiedResult: result === undefined ? undefined : { resultType: 'success', textResultForLlm: result },
    });
  },
};
