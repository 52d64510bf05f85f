import { Command as Parser } from 'commander';
import type { Context } from '../../context/context.ts';
import { listSnapshots } from '../../features/history/index.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { openProject } from '../../store/project.ts';
import { shortId } from '../../store/records.ts';
import { addCommand, addSharedOptions } from '../build-command.ts';
import type { CatalogEntry } from '../command.ts';
import { SHELLS } from './shells.ts';

export interface Completion {
  word: string;
  help: string;
}

/** The placeholders of the arguments and options that name a snapshot. */
const SNAPSHOT = /^(SNAPSHOT|FROM|TO|TARGET)\b/;
const MOST_SNAPSHOTS = 50;

const commandNames = (entries: CatalogEntry[]): Completion[] =>
  entries.flatMap(({ name, aliases = [], summary }) => [name, ...aliases].map((word) => ({ word, help: summary })));

async function snapshots(context: Context, typed: string): Promise<Completion[]> {
  // A lone `c` is more likely the start of `chk_` than of six hex digits.
  const isShort = /^[0-9a-f]+$/.test(typed) && typed !== 'c';
  return listSnapshots(await openProject(context, 'read')).map(({ id, at, reason }) => ({
    word: isShort ? shortId(id) : id,
    help: `${localDateTime(at)} ${reason}`,
  }));
}

/** What the words before the cursor have chosen. */
interface CommandPosition {
  parser: Parser;
  /** The subcommand that runs if none is named. */
  fallback?: Parser;
  /** How many arguments the command has been given. */
  count: number;
  /** The placeholder of the option whose value comes next. */
  awaited?: string;
  folder?: string;
}

const optionsAt = (program: Parser, { parser, fallback = parser }: CommandPosition): Parser['options'] =>
  parser === program ? program.options : [...fallback.options, ...program.options];

async function follow(program: Parser, entries: CatalogEntry[], words: string[]): Promise<CommandPosition> {
  const place: CommandPosition = { parser: program, count: 0 };
  for (const [position, word] of words.entries()) {
    if (place.awaited) {
      if (words[position - 1] === '-C') place.folder = word;
      place.awaited = undefined;
    } else if (word.startsWith('-')) {
      const option = optionsAt(program, place).find(({ long, short }) => word === long || word === short);
      place.awaited = /<(.*)>/.exec(option?.flags ?? '')?.[1];
    } else if (place.parser === program && place.count === 0) {
      const isCkpt = program.name() === 'ckpt';
      const entry = entries.find(({ name, aliases = [], letter }) =>
        [name, ...aliases, isCkpt && letter].includes(word),
      );
      if (entry) {
        const definition = (await entry.load()).default;
        place.parser = addCommand(program, entry, { definition, action: async () => {} });
        const fallback = 'subcommands' in definition && definition.fallback;
        place.fallback = place.parser.commands.find((child) => child.name() === fallback);
      } else if (word !== 'help' && !(isCkpt && word === 'h')) place.count++;
    } else {
      const child = place.parser.commands.find((each) => [each.name(), ...each.aliases()].includes(word));
      if (!child) place.count++;
      place.parser = child ?? place.fallback ?? place.parser;
      place.fallback = undefined;
    }
  }
  return place;
}

async function offered(
  context: Context,
  entries: CatalogEntry[],
  [name = '', ...words]: string[],
  typed: string,
): Promise<Completion[]> {
  if (words.includes('--')) return [];
  const program = addSharedOptions(new Parser(name)).option('--help', 'Show the arguments, options and examples');
  const place = await follow(program, entries, words);
  const { parser, count, awaited, folder } = place;
  if (!awaited && typed.startsWith('-')) {
    return optionsAt(program, place).map(({ long, short, description }) => ({
      word: long ?? short ?? '',
      help: description,
    }));
  }
  if (!awaited && parser === program) return count === 0 ? commandNames(entries) : [];
  if (!awaited && parser.commands.length > 0)
    return parser.commands.map((child) => ({ word: child.name(), help: child.summary() }));
  const last = parser.registeredArguments.at(-1);
  const placeholder = awaited ?? (parser.registeredArguments[count] ?? (last?.variadic ? last : undefined))?.name();
  if (placeholder === 'SHELL') return SHELLS.map((word) => ({ word, help: '' }));
  if (!SNAPSHOT.test(placeholder ?? '')) return [];
  const cwd = folder?.replace(/^~(?=\/|$)/, context.userHome) ?? context.cwd;
  return snapshots({ ...context, cwd }, typed);
}

/** What the last of these words may become. The first is the program's name. With none, the shell offers files. */
export async function candidates(context: Context, entries: CatalogEntry[], words: string[]): Promise<Completion[]> {
  const typed = words.at(-1) ?? '';
  const matching = (await offered(context, entries, words.slice(0, -1), typed)).filter(({ word }) =>
    word.startsWith(typed),
  );
  return matching[0]?.word.startsWith('chk_') ? matching.slice(0, MOST_SNAPSHOTS) : matching;
}
