import { ContextBuilder } from '../../features/model-context/index.ts';
import { contextOptions, contextRequest, openStrictly } from '../assist-options.ts';
import { command } from '../command.ts';
import { printText, reportGaps } from '../terminal/model-text.ts';

export default command({
  description:
    "In order: AGENTS.md, CLAUDE.md and GEMINI.md without repeats, the plan, .clawback/architecture.md, the plan's memory, lessons " +
    'from rollbacks, external sources and injected files. After AGENT, [input:a.md,b.md] injects files, and [tail:50] ' +
    'keeps the last 50 lines of each memory. No model is called. If a source fails, it is named and the exit is 3.',
  arguments: '<AGENT>',
  options: contextOptions,
  examples: [
    'clawback context reviewer',
    "clawback context 'coder[input:README.md][tail:50]' --plan login --max-chars 8000",
  ],
  async run({ context, args: [invocation = ''], options, terminal }) {
    const built = await new ContextBuilder(await openStrictly(context)).build(invocation, contextRequest(options));
    if (!built.text) terminal.note('There is no context yet. An AGENTS.md in the project is a good start.');
    printText(terminal, built.text);
    reportGaps(terminal, built);
    return built;
  },
});
