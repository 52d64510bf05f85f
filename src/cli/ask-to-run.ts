import { createContext } from '../context/context.ts';
import { askWatcher } from '../daemon/make-call.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';

export interface CommandCall {
  version: string;
  argv: string[];
  /** Whether stdin, stdout and stderr are terminals, and how wide. */
  terminals: boolean[];
  columns?: number;
  timeZoneOffset: number;
}

export interface CommandOutput {
  /** In the order in which they were made. */
  writes: [stream: 'stdout' | 'stderr', text: string][];
  exitCode: number;
}

/** To run it again could reverse one turn more than was asked for. */
function unanswered({ argv }: CommandCall): ClawbackError {
  const message = `The watcher gave no answer, so it is not known whether the ${argv[0]} was done`;
  return new ClawbackError('execution', message, { hint: 'clawback log' });
}

/** Has the watcher run a command. Undefined leaves it to this process. */
export async function askToRun(call: CommandCall, changesProject: boolean): Promise<CommandOutput | undefined> {
  let isLost = false;
  const onInterrupt = (): void => {
    process.stderr.write(`The watcher finishes the ${call.argv[0]}. To see what it did: clawback log\n`);
    process.kill(process.pid, 'SIGINT');
  };
  const ask = async (): Promise<string | undefined> =>
    askWatcher(createContext(), 'command', JSON.stringify(call), {
      onSent: () => changesProject && process.once('SIGINT', onInterrupt),
      onLost: () => {
        isLost = true;
      },
    });
  // The command line reports what is wrong with the surroundings.
  const answer = await ask().catch(() => undefined);
  process.off('SIGINT', onInterrupt);
  if (answer !== undefined) return JSON.parse(answer);
  if (!changesProject || !isLost) return undefined;
  await (await import('./run-command.ts')).withTerminal(call.argv, () => Promise.reject(unanswered(call)));
  return { writes: [], exitCode: 1 };
}
