import type { Fields } from '../../platform/text/json-values.ts';
import { answer, details } from '../claude/format.ts';
import type { Adapter } from '../payloads/adapter.ts';
import { resultText } from '../payloads/fields.ts';

/** Versions of VS Code spell this field in two ways. */
const named = (payload: Fields): Fields => ({ hook_event_name: payload.hookEventName, ...payload });

export const adapter: Adapter = {
  takesContextAt: ['session_start', 'before_tool', 'after_tool'],
  keepsResults: true,
  mayIgnoreDeniedPrompt: true,
  tools: {
    shell: ['run_in_terminal', 'runTerminalCommand', 'send_to_terminal'],
    edit: [
      ...['create_file', 'replace_string_in_file', 'multi_replace_string_in_file', 'insert_edit_into_file'],
      ...['apply_patch', 'edit_notebook_file', 'createFile', 'editFiles'],
    ],
    read: [
      ...['read_file', 'list_dir', 'file_search', 'grep_search', 'semantic_search', 'search_workspace_symbols'],
      ...['list_code_usages', 'get_errors', 'get_changed_files', 'get_terminal_output', 'get_task_output'],
      ...['fetch_webpage', 'github_repo', 'view_image', 'manage_todo_list', 'runSubagent'],
    ],
  },
  origin: (payload) => ({ session: payload.session_id ?? payload.sessionId, cwd: payload.cwd }),
  details: (payload) => details(named(payload), () => resultText(payload.tool_response)),
  answer: (reply, event, payload) => answer(reply, event, named(payload), { updatedInput: reply.input }),
};
