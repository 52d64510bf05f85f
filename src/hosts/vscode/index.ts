import type { Fields } from '../../platform/text/json-values.ts';
import { isFromCopilot } from '../claude/format.ts';
import { claude } from '../claude/index.ts';
import type { Host } from '../host.ts';
import { text } from '../payloads/fields.ts';
import { adapter } from './adapter.ts';

const TOOLS: unknown[] = Object.values(adapter.tools).flat();

function sent(payload: Fields): boolean {
  if ('hookEventName' in payload || TOOLS.includes(payload.tool_name)) return true;
  // Copilot CLI gives its calls no ids, and has another name for its transcript.
  const transcript = text(payload.transcript_path);
  return isFromCopilot(payload) && ('tool_use_id' in payload || transcript?.endsWith('/events.jsonl') === false);
}

export const vscode: Host = {
  name: 'vscode',
  title: 'Copilot in VS Code',
  programs: [],
  nextStep: 'Start a new chat in VS Code.',
  adapter,
  installedWith: claude.name,
  layout: claude.layout,
  settings: claude.settings,
  runsHooksOf: { hosts: ['claude', 'copilot'], sent },
};
