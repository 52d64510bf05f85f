import { command } from '../command.ts';
import { candidates } from '../completion/candidates.ts';

export default command({
  arguments: '<WORD...>',
  description: 'The scripts that `clawback completions` prints call this. Each line is a word, a tab and its meaning.',
  examples: ["clawback complete -- clawback restore ''"],
  async run({ context, args, terminal, commands }) {
    const found = await candidates(context, commands, args);
    for (const { word, help } of found) terminal.out(`${word}\t${help.replace(/\s+/g, ' ')}`);
    return { candidates: found };
  },
});
