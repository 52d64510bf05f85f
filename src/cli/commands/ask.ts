import { planAsk } from '../../features/assist/index.ts';
import { askOptions, askRequest, openStrictly, readStandardInput } from '../assist-options.ts';
import { command, flag } from '../command.ts';
import { printQuestion, printReply, reportGaps } from '../terminal/model-text.ts';

export default command({
  description:
    'It sends what `clawback context AGENT` prints, then PROMPT, under the instructions in .clawback/agents/AGENT.md if ' +
    'there are any. A PROMPT of "-" is read from standard input. Under a plan, the reply is stored as the ' +
    "agent's memory. The model has no tools.",
  arguments: '<AGENT> [PROMPT...]',
  options: { ...askOptions, dryRun: flag('Print what would be sent, and send nothing to a model', 'n') },
  examples: [
    "clawback ask 'reviewer[input:README.md]' 'What is unclear here?'",
    "clawback ask planner 'Plan the login page' --plan login --engine mock",
  ],
  async run({ context, args: [invocation = '', ...words], options, terminal }) {
    const request = askRequest(options);
    const project = await openStrictly(context);
    const prompt = words.join(' ') === '-' ? await readStandardInput() : words.join(' ');
    const planned = await planAsk(project, { ...request, invocation, prompt });
    const { agent, plan, cut, failed } = planned.context;
    if (options.dryRun) {
      const shown = printQuestion(terminal, project, planned.question);
      reportGaps(terminal, planned.context);
      return { agent, plan, ...shown, cut, failed, dryRun: true };
    }
    const { engine, model, content, usage = null } = await printReply(terminal, project, planned, options.engine);
    return { agent, plan, engine, model, content, usage, stored: plan !== null, cut, failed, dryRun: false };
  },
});
