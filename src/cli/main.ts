import manifest from '../../package.json' with { type: 'json' };
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { addCommand } from './build-command.ts';
import { catalog } from './catalog/index.ts';
import { actionFor, newParser, parse, withTerminal } from './run-command.ts';
import type { Terminal } from './terminal/terminal.ts';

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
  const word = argv[verb] === 'ls' ? 'list' : argv[verb];
  if ((word !== 'list' && word !== 'restore') || argv.slice(position, verb).includes('--')) return;
  if (word === 'restore' && commandPosition(argv, verb + 1) >= argv.length && !argv.includes('--help')) {
    throw new ClawbackError('usage', 'Name the checkpoint to restore', { hint: 'clawback checkpoint list' });
  }
  argv.splice(verb, 1);
  argv.splice(position, 1, word, ...(word === 'list' ? ['--manual'] : []));
}

async function dispatch(programName: string, given: string[], terminal: Terminal): Promise<void> {
  const argv = [...given];
  let position = commandPosition(argv);
  const isBare = argv.length === (argv[0] === '-C' ? 2 : 0);
  if (isBare && terminal.interactive && process.env.TERM !== 'dumb') {
    const words = await (await import('./front-door.ts')).chooseCommand(terminal, argv[1]);
    return words && dispatch(programName, [...argv, ...words], terminal);
  }
  if (programName === 'ckpt' && argv[position]) argv[position] = spellOut(argv[position]) ?? '';
  if (argv[position] === 'checkpoint') readCheckpointVerb(argv, position);
  if (argv[position] === 'help') position = commandPosition(argv, position + 1);
  const word = argv[position] ?? '';
  const chosen = entries.find(({ name, aliases }) => name === word || aliases?.includes(word));

  const commands = entries.filter(({ internal }) => !internal);
  const action = actionFor(terminal, commands, chosen?.internal);
  const program = newParser(programName)
    .description(manifest.description)
    .version(manifest.version, '-V, --version', 'Print the version')
    .helpCommand('help [command]', 'Show the arguments, options and examples of a command');
  // Only the command that was asked for is loaded, which keeps every start quick.
  const loaded = chosen && { definition: (await chosen.load()).default, action };
  for (const entry of entries) addCommand(program, entry, entry === chosen ? loaded : undefined);
  if (!chosen && !argv.some((given) => given === '--version' || given === '-V')) {
    const options = program.createHelp().visibleOptions(program);
    const { allCommands, overview } = await import('./overview.ts');
    const rows = options.map(({ flags, description }): [string, string] => [flags, description]);
    if (!word && argv.includes('--all')) return terminal.raw(allCommands(programName, rows));
    program.helpInformation = () => overview(programName, manifest.description);
  }

  await parse(
    program,
    argv.length > 0 ? argv : ['--help'],
    [programName, chosen?.name, '--help'].filter(Boolean).join(' '),
  );
}

/** Runs one command line, and sets the exit status. `programName` is `clawback` or `ckpt`. */
export const main = (programName: string, argv: string[]): Promise<void> =>
  withTerminal(argv, (terminal) => dispatch(programName, argv, terminal));
