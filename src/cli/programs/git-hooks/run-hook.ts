import { type Context, createContext } from '../../../context/context.ts';
import type { Finding } from '../../../features/guard/index.ts';
import { explain } from '../../../platform/errors/system-error.ts';
import { printBlocks } from '../../terminal/findings.ts';
import { Terminal } from '../../terminal/terminal.ts';
import { leaveNothingToRoot } from '../../under-sudo.ts';

/** `args` are git's. */
type GitHookCheck = (context: Context, args: string[]) => Promise<Finding[]>;

let opened: Terminal | undefined;
/** Opening the output streams takes time, and a hook that passes prints nothing. */
export const terminal = (): Terminal => (opened ??= new Terminal({ json: false, debug: false }));

export async function runHook(check: GitHookCheck): Promise<void> {
  try {
    await leaveNothingToRoot();
    const warnings: string[] = [];
    const context = createContext({
      warn: (message) => warnings.push(message),
      progress: (message) => terminal().progress(message),
    });
    const findings = await check(context, process.argv.slice(3));
    // A setting that is mistaken or not yet approved is worth a line only where it may be why git stops.
    if (findings.length > 0 || process.exitCode) for (const warning of warnings) terminal().warn(warning);
    if (findings.length > 0) printBlocks(terminal(), findings);
    // With no output to flush, Node's orderly shutdown would only keep git waiting.
    if (!opened) process.exit();
    opened.finish(undefined);
  } catch (error) {
    terminal().report(explain(error));
    terminal().note(['red', 'BLOCK: '], 'The check could not finish, so nothing is let through unchecked.');
  }
}
