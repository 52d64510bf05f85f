import { answer, details, origin } from '../claude/format.ts';
import type { Adapter } from '../payloads/adapter.ts';
import { fields, number, resultText } from '../payloads/fields.ts';

const usageIn: Adapter['usageIn'] = ({ payload }) => {
  const { last_token_usage, total_token_usage } = fields(fields(payload).info);
  const count = (name: string): number => number(fields(last_token_usage)[`${name}_tokens`]) ?? 0;
  const usage = { input_tokens: count('input'), output_tokens: count('output'), cached_tokens: count('cached_input') };
  return { id: JSON.stringify(total_token_usage), usage };
};

export const adapter: Adapter = {
  takesContextAt: ['session_start', 'prompt', 'before_tool', 'after_tool', 'tool_failed'],
  tools: {
    shell: ['Bash', 'shell', 'shell_command'],
    edit: ['apply_patch'],
    read: [
      ...['view_image', 'update_plan', 'web_search', 'tool_search', 'request_user_input', 'spawn_agent', 'wait_agent'],
      ...['list_mcp_resources', 'list_mcp_resource_templates', 'read_mcp_resource'],
    ],
  },
  origin,
  usageIn,
  details(payload) {
    const found = details(payload, () => resultText(payload.tool_response));
    // Only a patch's result has its exit code. A shell command's says nothing of how it ended.
    const failed = found?.type === 'after_tool' && /^Exit code: [1-9]/.test(found.result);
    return failed ? { ...found, type: 'tool_failed' } : found;
  },
  answer(reply, event, payload) {
    // Codex takes new arguments only with "allow", and a new result only as the reason for a block.
    const changed = reply.input ? { permissionDecision: 'allow', updatedInput: reply.input } : {};
    return answer({ ...reply, deny: reply.deny ?? reply.result }, event, payload, changed);
  },
};
