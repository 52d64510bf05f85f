import type { Adapter } from '../payloads/adapter.ts';
import { fields, number, paragraphs, resultText, text } from '../payloads/fields.ts';
import { answer, details, origin } from './format.ts';

function outputOf(response: unknown): string {
  const { stdout, stderr } = fields(response);
  return typeof stdout === 'string' ? stdout + (text(stderr) ? `\n${stderr}` : '') : resultText(response);
}

/** Claude Code takes a new result only in the shape of the old one. */
function inShapeOf(response: unknown, result: string): unknown {
  if (typeof response === 'string') return result;
  if (Array.isArray(response)) return [{ type: 'text', text: result }];
  return 'stdout' in fields(response) ? { ...fields(response), stdout: result, stderr: '' } : undefined;
}

const usageIn: Adapter['usageIn'] = ({ message }) => {
  const { id, model, usage } = fields(message);
  const count = (name: string): number => number(fields(usage)[`${name}_tokens`]) ?? 0;
  const cached_tokens = count('cache_read_input');
  // Its input leaves out what went to or came from the cache.
  const input_tokens = count('input') + count('cache_creation_input') + cached_tokens;
  return {
    id: text(id) ?? '',
    model: text(model),
    usage: { input_tokens, output_tokens: count('output'), cached_tokens },
  };
};

/** With no one there, or in a mode that approves by itself, a question has been seen to count as a yes. */
const canAsk: Adapter['canAsk'] = ({ permission_mode: mode }, { CLAUDE_CODE_ENTRYPOINT: surface = 'cli' }) =>
  surface === 'cli'
    ? ['default', 'acceptEdits', 'plan'].includes(String(mode))
    : mode === 'default' && /^claude-(vscode|desktop)$/.test(surface);

export const adapter: Adapter = {
  takesContextAt: ['session_start', 'prompt', 'before_tool', 'after_tool', 'tool_failed'],
  writesSerially: true,
  tools: {
    shell: ['Bash', 'Monitor'],
    edit: ['Write', 'Edit', 'MultiEdit', 'NotebookEdit'],
    read: [
      ...['Read', 'Glob', 'Grep', 'LS', 'LSP', 'WebFetch', 'WebSearch', 'ToolSearch', 'Skill', 'AskUserQuestion'],
      ...['Agent', 'Task', 'TaskCreate', 'TaskGet', 'TaskList', 'TaskUpdate', 'TodoWrite', 'SendMessage'],
      ...['EnterPlanMode', 'ExitPlanMode', 'ListMcpResourcesTool', 'ReadMcpResourceTool'],
    ],
  },
  origin,
  usageIn,
  canAsk,
  details: (payload) => details(payload, () => outputOf(payload.tool_response)),
  answer(reply, event, payload) {
    const updatedToolOutput = reply.result === undefined ? undefined : inShapeOf(payload.tool_response, reply.result);
    const context = paragraphs(updatedToolOutput === undefined ? reply.result : undefined, reply.context);
    // No "allow" goes with changed arguments: it would skip the user's own permission prompt.
    const question = reply.ask && { permissionDecision: 'ask', permissionDecisionReason: reply.ask };
    return answer({ ...reply, context }, event, payload, { ...question, updatedInput: reply.input, updatedToolOutput });
  },
};
