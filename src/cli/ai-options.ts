import type { ModelChoice } from '../features/assist/index.ts';
import type { MessageWriter } from '../features/messages/index.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { explain } from '../platform/errors/system-error.ts';
import type { Project } from '../store/project.ts';
import { flag, type Option, value } from './command.ts';
import type { Terminal } from './terminal/terminal.ts';

// Commands that mostly run with no model import this file, so it loads no engine until one is asked.

type Text = Option<string | undefined>;

export const aiOptions = (help: string): { ai: Option<boolean>; engine: Text; model: Text } => ({
  ai: flag(help),
  engine: value('ID', 'With --ai: use this engine, and not the default one'),
  model: value('NAME', 'With --ai: use this model'),
});

/** Undefined without `--ai`. */
export function modelChoice({ ai, engine, model }: ModelChoice & { ai: boolean }): ModelChoice | undefined {
  if (ai) return { engine, model };
  if (engine === undefined && model === undefined) return undefined;
  throw new ClawbackError('usage', '--engine and --model go with --ai', { hint: 'Add --ai.' });
}

/** The same choice, for a command line that runs later. */
export function aiFlags({ engine, model }: ModelChoice): string[] {
  return ['--ai', ...(engine ? ['--engine', engine] : []), ...(model ? ['--model', model] : [])];
}

const writer =
  (project: Project, choice: ModelChoice): MessageWriter =>
  async (request) =>
    (await import('../features/assist/write-message.ts')).writeMessage(project, choice, request);

/** A commit is never amended, so a person who is there reads the message first. */
export function commitWriter(project: Project, choice: ModelChoice, terminal: Terminal): MessageWriter {
  return async (request) => {
    const message = (await writer(project, choice)(request)) ?? '';
    if (terminal.interactive && !terminal.assumeYes) for (const line of message.split('\n')) terminal.note(`  ${line}`);
    if (await terminal.confirm('Commit with this message?', { unattended: true })) return message;
    throw new ClawbackError('refused', 'The message was not approved, so nothing was committed', {
      hint: 'Give your own with -m.',
    });
  };
}

/** After one failure the engine is not asked again: fifty timeouts would hold the commit lock for hours. */
export function heartbeatWriter(project: Project, choice: ModelChoice): MessageWriter {
  let failed = false;
  return async (request) => {
    try {
      return failed ? undefined : await writer(project, choice)(request);
    } catch (error) {
      failed = true;
      project.context.warn(`The model wrote no message, so heartbeat uses its own: ${explain(error).message}`);
      return undefined;
    }
  };
}
