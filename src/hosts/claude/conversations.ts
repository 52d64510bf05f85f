import { randomUUID } from 'node:crypto';
import type { Conversations } from '../../features/rewind/conversations.ts';
import { describeFailure, runProgram } from '../../platform/runtime/run-program.ts';
import { startWithId } from '../conversations/start-with-id.ts';
import { FORK_SECONDS } from '../conversations/talk-to-host.ts';
import { firstText, promptsInTree } from '../conversations/transcript.ts';
import { fields, text } from '../payloads/fields.ts';

/** Claude Code writes a fork only once something is added to it. This message asks for no reply. */
const MARKER = {
  type: 'user',
  shouldQuery: false,
  message: { role: 'user', content: '(clawback rewound the conversation to here.)' },
};
const STREAMS = ['--input-format', 'stream-json', '--output-format', 'stream-json', '--verbose'];
const NOTHING_RUNS = ['--settings', '{"disableAllHooks":true}', '--strict-mcp-config', '--tools', ''];

export const resume = (session: string): string[] => ['claude', '--resume', session];
export const prefill: Conversations['prefill'] = (prompt) => ['--prefill', prompt];
export const start: Conversations['start'] = () => startWithId('claude');

export const readPrompts: Conversations['readPrompts'] = (transcript) =>
  promptsInTree(transcript, (record) => {
    if (record.isSidechain) return undefined;
    const isPrompt = record.type === 'user' && !record.isMeta && !record.isCompactSummary;
    const words = isPrompt ? firstText(fields(record.message).content) : undefined;
    const facts = {
      position: text(record.parentUuid) ?? '',
      promptId: text(record.promptId),
      at: text(record.timestamp),
    };
    return {
      id: record.uuid,
      parent: record.parentUuid ?? record.logicalParentUuid,
      compacts: record.subtype === 'compact_boundary',
      prompt: words === undefined ? undefined : { ...facts, text: words },
    };
  });

/** With a terminal, Claude Code passes over `--resume-session-at`, so the fork is made first, without one. */
export const fork: Conversations['fork'] = async ({ context, session: original, position, cwd }) => {
  if (!position) return undefined;
  const session = randomUUID();
  const cut = [`--resume=${original}`, '--fork-session', `--resume-session-at=${position}`, '--session-id', session];
  const options = { cwd, env: context.env, input: `${JSON.stringify(MARKER)}\n`, seconds: FORK_SECONDS };
  const result = await runProgram('claude', ['--print', ...cut, ...STREAMS, ...NOTHING_RUNS], options);
  if (result.code !== 0) throw new Error(describeFailure(result));
  return { command: resume(session), session };
};
