import type { Adapter } from '../payloads/adapter.ts';
import { contextWithPrompt, fields, resultText, text, unlessEmpty } from '../payloads/fields.ts';
import { modelFormat } from './model-format.ts';

/** Gemini CLI puts what hooks said at the session's start in front of the first prompt. */
export const HOOK_CONTEXT = /^(?:<hook_context>[\s\S]*?<\/hook_context>\s*)+/;

export const adapter: Adapter = {
  // It takes some at a session's start too, but with -p puts it in front of the prompt, which it then drops on a resume.
  takesContextAt: ['prompt', 'after_tool', 'tool_failed'],
  lacksCallIds: true,
  model: modelFormat,
  tools: {
    shell: ['run_shell_command'],
    edit: ['write_file', 'replace'],
    read: [
      ...['read_file', 'read_many_files', 'list_directory', 'glob', 'grep_search', 'search_file_content', 'web_fetch'],
      ...['google_web_search', 'write_todos', 'ask_user', 'activate_skill', 'get_internal_docs', 'update_topic'],
      ...['enter_plan_mode', 'exit_plan_mode', 'invoke_agent'],
    ],
  },
  origin: (payload) => ({
    session: payload.session_id,
    cwd: payload.cwd,
    transcript: payload.transcript_path,
    model: fields(payload.llm_request).model,
  }),
  details(payload) {
    const call = { id: undefined, name: payload.tool_name, input: payload.tool_input };
    const request = fields(payload.llm_request);
    switch (payload.hook_event_name) {
      case 'SessionStart':
        return { type: 'session_start' };
      case 'BeforeAgent':
        return {
          type: 'prompt',
          prompt: (text(payload.prompt) ?? '').replace(HOOK_CONTEXT, ''),
          promptId: text(payload.timestamp),
        };
      case 'BeforeTool':
        return { type: 'before_tool', call };
      case 'AfterTool': {
        const { llmContent, error } = fields(payload.tool_response);
        const result = resultText(llmContent);
        const failed = error || (call.name === 'run_shell_command' && /^Exit Code: [1-9]/m.test(result));
        return { type: failed ? 'tool_failed' : 'after_tool', call, result };
      }
      case 'AfterAgent':
        return { type: 'stop', lastMessage: text(payload.prompt_response) };
      case 'SessionEnd':
        return { type: 'session_end' };
      case 'BeforeModel':
        return { type: 'before_model', request };
      case 'AfterModel':
        return { type: 'after_model', request, response: fields(payload.llm_response) };
      default:
        return undefined;
    }
  },
  answer(reply, { type }, payload) {
    // A denial at a stop would make the agent try again.
    if (type === 'stop' || type === 'session_end') return unlessEmpty({ systemMessage: reply.notice });
    // A denial after a tool call is how its result is replaced.
    const reason = reply.deny ?? reply.result;
    const output = unlessEmpty({
      additionalContext: contextWithPrompt(reply),
      tool_input: reply.input,
      llm_request: reply.request,
      llm_response: reply.response,
    });
    return unlessEmpty({
      ...(reason !== undefined && { decision: 'deny', reason }),
      systemMessage: reply.notice,
      hookSpecificOutput: output && { hookEventName: payload.hook_event_name, ...output },
    });
  },
};
