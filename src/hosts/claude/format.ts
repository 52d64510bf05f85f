import type { Fields } from '../../platform/text/json-values.ts';
import type { HostEvent, HostReply } from '../events.ts';
import type { Adapter, RawEventDetails } from '../payloads/adapter.ts';
import { contextWithPrompt, number, text, unlessEmpty } from '../payloads/fields.ts';

// Claude Code's hook format, which several other hosts follow too.

export const EVENTS = [
  'SessionStart',
  'UserPromptSubmit',
  'PreToolUse',
  'PostToolUse',
  'SubagentStop',
  'Stop',
  'SessionEnd',
];

/** Copilot, in a terminal or in VS Code, runs Claude Code's hooks. Its payloads have a time, and lack Claude Code's marks. */
export const isFromCopilot = (payload: Fields): boolean =>
  'timestamp' in payload &&
  !('permission_mode' in payload) &&
  !/\/projects\/[^/]+\/[^/]+\.jsonl$/.test(text(payload.transcript_path) ?? '');

export const origin: Adapter['origin'] = (payload) => ({
  session: payload.session_id,
  cwd: payload.cwd,
  subagent: payload.agent_id,
  model: payload.model,
  transcript: payload.agent_id ? payload.agent_transcript_path : payload.transcript_path,
});

export function details(payload: Fields, result: () => string): RawEventDetails | undefined {
  const call = { id: payload.tool_use_id, name: payload.tool_name, input: payload.tool_input };
  const durationMs = number(payload.duration_ms);
  switch (payload.hook_event_name) {
    case 'SessionStart':
      return { type: 'session_start' };
    case 'UserPromptSubmit':
      return {
        type: 'prompt',
        prompt: text(payload.prompt) ?? '',
        promptId: text(payload.prompt_id ?? payload.turn_id ?? payload.timestamp),
      };
    case 'PreToolUse':
      return { type: 'before_tool', call };
    case 'PostToolUse':
      return { type: 'after_tool', call, result: result(), durationMs };
    case 'PostToolUseFailure':
      return { type: 'tool_failed', call, result: text(payload.error) ?? '', durationMs };
    case 'Stop':
    case 'SubagentStop':
      return { type: 'stop', lastMessage: text(payload.last_assistant_message) };
    case 'SessionEnd':
      return { type: 'session_end' };
    default:
      return undefined;
  }
}

/** `specific` is what the one host adds to `hookSpecificOutput`. */
export function answer(reply: HostReply, { type }: HostEvent, payload: Fields, specific: Fields): object | undefined {
  // Context or a decision at a stop would make the agent carry on.
  if (type === 'stop' || type === 'session_end') return unlessEmpty({ systemMessage: reply.notice });
  const denial = type === 'before_tool' && reply.deny;
  const blocked = type !== 'before_tool' && type !== 'session_start' && reply.deny;
  const output = unlessEmpty({
    ...(denial ? { permissionDecision: 'deny', permissionDecisionReason: denial } : specific),
    additionalContext: contextWithPrompt(reply),
  });
  return unlessEmpty({
    ...(blocked && { decision: 'block', reason: blocked }),
    systemMessage: reply.notice,
    hookSpecificOutput: output && { hookEventName: payload.hook_event_name, ...output },
  });
}
