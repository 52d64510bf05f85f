import { text as readAll } from 'node:stream/consumers';
import { explainCommand } from '../../features/policy/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import { command, flag } from '../command.ts';

export default command({
  description:
    'Judges the command as the agent hook would here, and never runs it. Exits 0 if it is allowed, and 1 if it is ' +
    'denied. Put the command in quotes, or after --, or give - to read it from standard input.',
  arguments: '<COMMAND...>',
  options: { subagent: flag("Judge it as a subagent's command") },
  examples: ["clawback explain 'git reset --hard && git push --force'", 'clawback explain -- rm -rf data'],
  async run({ context, args, options: { subagent }, terminal }) {
    const [first = ''] = args;
    const text = args.length > 1 ? args.map(shellWord).join(' ') : first === '-' ? await readAll(process.stdin) : first;
    if (text.trim() === '') {
      throw new ClawbackError('usage', 'There is no command to judge', { hint: "clawback explain 'git push --force'" });
    }
    const explanation = await explainCommand(text, context, { subagent });
    const { allowed, denials, lifted, readOnly, complete, outside } = explanation;
    for (const { rule, part, via, why, safeWay } of denials) {
      terminal.out(['red', 'DENIED'], ` (${rule}): ${part}`);
      if (via) terminal.out(`  Run by: ${via}`);
      terminal.out(`  Why: ${why}`);
      terminal.out(`  Instead: ${safeWay}`);
    }
    if (allowed)
      terminal.out(
        ['green', 'ALLOWED'],
        readOnly ? ': It only reads, so it needs no snapshot.' : ': No rule is against it.',
      );
    for (const { rule, part } of lifted) terminal.out(`  The [policy] settings lift ${rule} for: ${part}`);
    if (allowed) for (const file of outside) terminal.out(`  Also captured, from outside the project: ${file}`);
    if (!complete) terminal.out('  Some of the command could not be followed, and was not judged.');
    if (!allowed) terminal.markFailed();
    return explanation;
  },
});
