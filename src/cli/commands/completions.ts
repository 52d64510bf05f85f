import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { readTemplate } from '../../platform/package-root.ts';
import { command } from '../command.ts';
import { SHELLS } from '../completion/shells.ts';

export default command({
  arguments: '<SHELL>',
  description: `It completes commands, options and snapshot ids, for ckpt too. Add one line to your shell's settings:
  ~/.bashrc                    eval "$(clawback completions bash)"
  ~/.zshrc, after compinit     eval "$(clawback completions zsh)"
  ~/.config/fish/config.fish   clawback completions fish | source`,
  examples: ['clawback completions bash', 'clawback completions zsh', 'clawback completions fish'],
  async run({ args: [shell = ''], terminal }) {
    if (!SHELLS.includes(shell)) {
      throw new ClawbackError('usage', `There is no completion for ${shell}, only for ${SHELLS.join(', ')}`, {
        hint: 'clawback completions bash',
      });
    }
    const script = readTemplate(`completions/clawback.${shell}`);
    await terminal.raw(script);
    return { shell, script };
  },
});
