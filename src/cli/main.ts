import { CommanderError, Command as Parser } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { createContext } from '../context/context.ts';
import { lifecycleHooks } from '../features/hooks/lifecycle.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { explain } from '../platform/errors/system-error.ts';
import { addCommand, addSharedOptions, type CommandAction } from './build-command.ts';
import { catalog } from './catalog/index.ts';
import type { Invocation } from './command.ts';
import { Terminal } from './terminal/terminal.ts';

const entries = catalog.flatMap((section) => section.commands);

/** Where the next word stands, past the options that may come before a command's name or `checkpoint`'s verb. */
function commandPosition(argv: string[], from = 0): number {
  let position = from;
  while (argv[position]?.startsWith('-')) position += /^(-C|--wait)$/.test(argv[position] ?? '') ? 2 : 1;
  return position;
}

function spellOut(word: string | undefined): string | undefined {
  return word === 'h' ? 'help' : (entries.find(({ letter }) => letter !== undefined && letter === word)?.name ?? word);
}

/** People type `checkpoint list` and `checkpoint restore ID`, and mean no reason for a commit by it. */
function readCheckpointVerb(argv: string[], position: number): void {
  const verb = commandPosition(argv, position + 1);
  const word = argv[verb];
  if ((word !== 'list' && word !== 'restore') || argv.slice(position, verb).includes('--')) return;
  if (word === 'restore' && commandPosition(argv, verb + 1) >= argv.length && !argv.includes('--help')) {
    throw new ClawbackError('usage', 'Name the checkpoint to restore', { hint: 'clawback checkpoint list' });
  }
  argv.splice(verb, 1);
  argv.splice(position, 1, word, ...(word === 'list' ? ['--manual'] : []));
}

function usageError(error: CommanderError, helpCommand: string): ClawbackError {
  const [first = '', ...details] = error.message.replace(/^error: /, '').split('\n');
  return new ClawbackError('usage', first.charAt(0).toUpperCase() + first.slice(1), { details, hint: helpCommand });
}

async function dispatch(programName: string, given: string[], terminal: Terminal): Promise<void> {
  const argv = [...given];
  let position = commandPosition(argv);
  if (programName === 'ckpt' && argv[position]) argv[position] = spellOut(argv[position]) ?? '';
  if (argv[position] === 'checkpoint') readCheckpointVerb(argv, position);
  if (argv[position] === 'help') position = commandPosition(argv, position + 1);
  const word = argv[position] ?? '';
  const chosen = entries.find(({ name, aliases }) => name === word || aliases?.includes(word));

  const action: CommandAction = async (definition, args, options) => {
    const context = createContext({
      cwd: options.C as string | undefined,
      warn: (message) => terminal.warn(message),
      progress: (message) => terminal.progress(message),
      lifecycle: lifecycleHooks(),
    });
    terminal.assumeYes = options.yes === true;
    const commands = entries.filter(({ internal }) => !internal);
    const invocation = { context, args, options: options as Invocation['options'], terminal, commands };
    terminal.finish(await definition.run(invocation));
    if (chosen?.internal || options.dryRun || context.env.CLAWBACK_BACKGROUND === '0') return;
    await (await import('./upkeep-after.ts')).upkeepAfter(context);
  };

  const program = addSharedOptions(new Parser(programName))
    .description(manifest.description)
    .version(manifest.version, '-V, --version', 'Print the version')
    .helpOption('-h, --help', 'Show this help')
    .exitOverride()
    .configureOutput({ outputError: () => {} })
    .configureHelp({
      showGlobalOptions: true,
      subcommandTerm: (parser) => [parser.name(), ...parser.aliases()].join(', '),
    })
    .helpCommand('help [command]', 'Show the arguments, options and examples of a command');
  // Only the command that was asked for is loaded, which keeps every start quick.
  const loaded = chosen && { definition: (await chosen.load()).default, action };
  for (const entry of entries) addCommand(program, entry, entry === chosen ? loaded : undefined);
  if (!chosen && !argv.some((given) => given === '--version' || given === '-V')) {
    const options = program.createHelp().visibleOptions(program);
    const { overview } = await import('./overview.ts');
    const rows = options.map(({ flags, description }): [string, string] => [flags, description]);
    const text = await overview(programName, manifest.description, rows);
    program.helpInformation = () => text;
  }

  try {
    await program.parseAsync(argv.length > 0 ? argv : ['--help'], { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return;
    const helpCommand = [programName, chosen?.name, '--help'].filter(Boolean).join(' ');
    if (error.code === 'commander.help') throw new ClawbackError('usage', 'A command is needed', { hint: helpCommand });
    throw usageError(error, helpCommand);
  }
}

/** Runs one command line, and sets the exit status. `programName` is `clawback` or `ckpt`. */
export async function main(programName: string, argv: string[]): Promise<void> {
  const own = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;
  const terminal = new Terminal({ json: own.includes('--json'), debug: own.includes('--debug') });
  try {
    await dispatch(programName, argv, terminal);
  } catch (error) {
    terminal.report(explain(error));
  }
}
