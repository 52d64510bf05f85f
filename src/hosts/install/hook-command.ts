import type { Context } from '../../context/context.ts';
import { hookScript } from '../../platform/runtime/hook-script.ts';
import { shellWord } from '../../platform/text/format.ts';
import type { Host } from '../host.ts';

/** The command line that a host runs. Some hosts make the user approve the hooks again after any change to it. */
export function hookCommand(context: Pick<Context, 'home'>, { name, adapter }: Host): string {
  const script = shellWord(hookScript(context));
  // Some hosts block on "command not found". One that needs an answer lets that pass, but blocks on a silent success.
  return adapter.emptyAnswer ? `${script} ${name}` : `test ! -x ${script} || exec ${script} ${name}`;
}

/** Also true for a command that was installed with another `CLAWBACK_HOME`. */
export function isOurCommand(command: unknown): boolean {
  return typeof command === 'string' && /\/bin\/agent-hook'? [a-z]+( model)?$/.test(command);
}
