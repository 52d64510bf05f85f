// What `clawback` and a script that runs by itself have in common.

import { CommanderError, Command as Parser } from 'commander';
import { type Context, createContext } from '../context/context.ts';
import { lifecycleHooks } from '../features/hooks/index.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { explain } from '../platform/errors/system-error.ts';
import { reviveIfDeleted } from '../store/recovery-links.ts';
import { addSharedOptions, type CommandAction, fill } from './build-command.ts';
import type { CatalogEntry, Command, CommandGroup, Invocation } from './command.ts';
import { Terminal, type TerminalProcess } from './terminal/terminal.ts';
import { leaveNothingToRoot } from './under-sudo.ts';

export function newParser(programName: string): Parser {
  return addSharedOptions(new Parser(programName))
    .helpOption('-h, --help', 'Show this help')
    .exitOverride()
    .configureOutput({ outputError: () => {} })
    .configureHelp({
      showGlobalOptions: true,
      subcommandTerm: (parser) => [parser.name(), ...parser.aliases()].join(', '),
    });
}

/** `commands` are the catalog's public ones. An internal command is followed by no maintenance. */
export function actionFor(
  terminal: Terminal,
  commands: CatalogEntry[],
  isInternal = false,
  caller?: Context,
): CommandAction {
  return async (definition, args, options) => {
    const context = createContext({
      ...caller,
      cwd: (options.C as string | undefined) ?? caller?.cwd,
      warn: (message) => terminal.warn(message),
      progress: (message) => terminal.progress(message),
      lifecycle: lifecycleHooks(),
    });
    reviveIfDeleted(context.home);
    terminal.assumeYes = options.yes === true;
    const invocation = { context, args, options: options as Invocation['options'], terminal, commands };
    terminal.finish(await definition.run(invocation));
    if (isInternal || options.dryRun || context.env.CLAWBACK_BACKGROUND === '0') return;
    await (await import('./upkeep-after.ts')).upkeepAfter(context);
  };
}

/** Parses the arguments and runs the action. A mistake in them becomes an error whose hint is `helpCommand`. */
export async function parse(parser: Parser, argv: string[], helpCommand: string): Promise<void> {
  try {
    await parser.parseAsync(argv, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return;
    if (error.code === 'commander.help') throw new ClawbackError('usage', 'A command is needed', { hint: helpCommand });
    const [first = '', ...details] = error.message.replace(/^error: /, '').split('\n');
    throw new ClawbackError('usage', first.charAt(0).toUpperCase() + first.slice(1), { details, hint: helpCommand });
  }
}

/** Opens the terminal that the arguments ask for, reports any error on it, and sets the exit status. */
export async function withTerminal(
  argv: string[],
  work: (terminal: Terminal) => Promise<void>,
  streams?: TerminalProcess,
): Promise<void> {
  const own = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;
  const terminal = new Terminal({ json: own.includes('--json'), debug: own.includes('--debug') }, streams);
  try {
    if (!streams) await leaveNothingToRoot();
    await work(terminal);
  } catch (error) {
    const { nameSandbox } = await import('../hosts/sandbox-error.ts');
    terminal.report(nameSandbox(explain(error), process.env));
  }
}

/** With `caller`, it runs for another process. */
export const runAlone = (
  name: string,
  definition: Command | CommandGroup,
  argv: string[],
  caller?: { process: TerminalProcess; context: Context },
): Promise<void> =>
  withTerminal(
    argv,
    (terminal) => {
      const parser = newParser(name).description(definition.description ?? '');
      fill(parser, definition, actionFor(terminal, [], false, caller?.context));
      return parse(parser, argv, `${name} --help`);
    },
    caller?.process,
  );
