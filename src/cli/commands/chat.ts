import readline from 'node:readline';
import { planAsk } from '../../features/assist/index.ts';
import { chooseEngine, engines } from '../../features/engines/index.ts';
import { ChatHistory, type Interaction } from '../../features/memory/index.ts';
import { ContextBuilder, parseInvocation } from '../../features/model-context/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { plural } from '../../platform/text/format.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { askOptions, askRequest, openStrictly } from '../assist-options.ts';
import { command, flag, value } from '../command.ts';
import { printParagraph, printQuestion, printReply, reportGaps } from '../terminal/model-text.ts';
import type { Terminal } from '../terminal/terminal.ts';

const misuse = (message: string): ClawbackError =>
  new ClawbackError('usage', message, { hint: 'clawback chat --help' });

function showHistory(terminal: Terminal, history: ChatHistory, only: string | undefined): unknown {
  const read = (session: string): Interaction[] => {
    try {
      return history.list(session);
    } catch (error) {
      if (only !== undefined) throw error;
      terminal.warn(`${explain(error).message}, so it is left out.`);
      terminal.markPartial();
      return [];
    }
  };
  const sessions = (only === undefined ? history.sessions() : [only])
    .map((session) => ({ session, interactions: read(session) }))
    .filter(({ interactions }) => interactions.length > 0);
  if (sessions.length === 0) terminal.out(only ? `The session ${only} has no history.` : 'There is no chat history.');
  for (const { session, interactions } of sessions) {
    terminal.out(['bold', `Session ${session}`], `: ${plural(interactions.length, 'interaction')}`);
    for (const { agent, goal, plan, output, timestamp } of interactions) {
      terminal.out(['dim', `${localDateTime(timestamp)}  ${agent}${plan ? `  plan ${plan}` : ''}`]);
      printParagraph(terminal, `${goal.replace(/^/gm, '> ')}\n${output.trimEnd()}\n\n`);
    }
  }
  return { sessions };
}

/** Each line that is typed or piped. The terminal edits lines itself, so Ctrl-C ends a reply as it ends any command. */
async function* messages(terminal: Terminal): AsyncGenerator<string> {
  const prompt = (): unknown => terminal.interactive && process.stderr.write('> ');
  const lines = readline.createInterface({ input: process.stdin, terminal: false });
  try {
    prompt();
    for await (const line of lines) {
      if (line.trim() === '/exit') return;
      if (line.trim()) yield line;
      prompt();
    }
    if (terminal.interactive) terminal.note();
  } finally {
    lines.close();
    process.stdin.destroy();
  }
}

export default command({
  description:
    'Like `ask`, but a session keeps its last 10 interactions, and the last 5 go into each prompt. With no MESSAGE, ' +
    'each line of standard input is one, until /exit or Ctrl-D.',
  arguments: '[AGENT] [MESSAGE...]',
  options: {
    session: value('ID', "The session to go on with. The default is the agent's name"),
    history: flag("Show a session's interactions, or those of all sessions"),
    ...askOptions,
    dryRun: flag('Show what MESSAGE would send, and call no model', 'n'),
  },
  examples: [
    'clawback chat reviewer',
    "clawback chat reviewer 'And the tests?' --session login",
    "clawback chat reviewer 'And the docs?' --dry-run",
    'clawback chat --history',
  ],
  async run({ context, args: [invocation, ...words], options, terminal }) {
    const request = askRequest(options);
    const project = await openStrictly(context);
    const agent = invocation === undefined ? undefined : parseInvocation(invocation).agent;
    const session = options.session ?? agent;
    if (options.history && words.length > 0) throw misuse('--history takes no message');
    if (options.history) return showHistory(terminal, new ChatHistory(project), session);
    if (invocation === undefined) throw misuse('An agent is needed, or --history');
    if (options.dryRun) {
      if (words.length === 0) throw misuse('--dry-run needs a message');
      const plan = await planAsk(project, { ...request, invocation, prompt: words.join(' '), session });
      const shown = printQuestion(terminal, project, plan.question);
      reportGaps(terminal, plan.context);
      return { session, agent, ...shown, cut: plan.context.cut, failed: plan.context.failed, dryRun: true };
    }

    const engine = (await chooseEngine(project, engines, options.engine)).metadata.id;
    const isLive = terminal.interactive && words.length === 0;
    if (isLive) terminal.note(['dim', `Session ${session}, with ${engine}. /exit or Ctrl-D ends it.`]);
    const builder = new ContextBuilder(project);
    const interactions = [];
    for await (const prompt of words.length > 0 ? [words.join(' ')] : messages(terminal)) {
      try {
        const plan = await planAsk(project, { ...request, invocation, prompt, session }, builder);
        const { content: output, model, usage = null } = await printReply(terminal, project, plan, engine);
        const { cut, failed } = plan.context;
        interactions.push({ goal: plan.goal, plan: plan.context.plan, output, model, usage, cut, failed });
      } catch (error) {
        if (!isLive && interactions.length === 0) throw error;
        terminal.showError(explain(error));
        if (isLive) continue;
        terminal.markPartial();
        return { session, agent, engine, interactions, unanswered: prompt, dryRun: false };
      }
    }
    if (!isLive && interactions.length === 0) throw misuse('There was no message');
    return { session, agent, engine, interactions, unanswered: null, dryRun: false };
  },
});
