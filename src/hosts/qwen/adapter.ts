import { answer, details, origin } from '../claude/format.ts';
import type { Adapter } from '../payloads/adapter.ts';
import { fields, number, paragraphs, resultText, text } from '../payloads/fields.ts';

const usageIn: Adapter['usageIn'] = ({ uuid, model, usageMetadata }) => {
  const count = (name: string): number => number(fields(usageMetadata)[`${name}TokenCount`]) ?? 0;
  const usage = {
    input_tokens: count('prompt'),
    output_tokens: count('candidates'),
    cached_tokens: count('cachedContent'),
  };
  return { id: text(uuid) ?? '', model: text(model), usage };
};

export const adapter: Adapter = {
  takesContextAt: ['session_start', 'prompt', 'after_tool', 'tool_failed'],
  keepsArguments: true,
  keepsResults: true,
  tools: {
    shell: ['run_shell_command'],
    edit: ['write_file', 'edit', 'notebook_edit'],
    read: [
      ...['read_file', 'read_many_files', 'list_directory', 'glob', 'grep_search', 'web_fetch', 'web_search', 'lsp'],
      ...[
        'agent',
        'list_agents',
        'skill',
        'todo_write',
        'ask_user_question',
        'exit_plan_mode',
        'tool_search',
        'get_goal',
      ],
    ],
  },
  origin,
  usageIn,
  details(payload) {
    const found = details(payload, () => resultText(fields(payload.tool_response).llmContent));
    // It also reports each batch of tool results as a prompt, with no text.
    return found?.type === 'prompt' && !found.prompt ? undefined : found;
  },
  answer(reply, event, payload) {
    const context = paragraphs(reply.result, reply.context);
    return answer({ ...reply, context }, event, payload, {});
  },
};
