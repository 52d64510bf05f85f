import { Command as Parser, Option as ParserOption } from 'commander';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import type { CatalogEntry, Command, CommandGroup, Option } from './command.ts';

export type CommandAction = (definition: Command, args: string[], options: Record<string, unknown>) => Promise<void>;

const kebab = (key: string): string => key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

function parserOption(key: string, { kind, help, placeholder, short }: Option<unknown>): ParserOption {
  const long = kind === 'negated' ? `--no-${kebab(key)}` : `--${kebab(key)}`;
  const flags = [short && `-${short},`, long, placeholder && `<${placeholder}>`].filter(Boolean).join(' ');
  const option = new ParserOption(flags, help);
  if (kind === 'list') option.argParser((item: string, earlier: string[] = []) => [...earlier, item]);
  return option;
}

function withDefaults(declared: Command['options'], given: Record<string, unknown>): Record<string, unknown> {
  const defaults: Record<string, unknown> = { dryRun: false, yes: false };
  for (const [key, { kind }] of Object.entries(declared ?? {})) {
    if (kind === 'flag') defaults[key] = false;
    if (kind === 'list') defaults[key] = [];
  }
  return { ...defaults, ...given };
}

/** An unset variable gives an empty word. Taken for the default, it would skip a check, or act on another project. */
function refuseEmptyValues(parser: Parser): void {
  for (const option of parser.options) {
    const given: unknown = parser.getOptionValue(option.attributeName());
    if (/<(DIR|FILE|COMMAND)>/.test(option.flags) && typeof given === 'string' && !given.trim()) {
      throw new ClawbackError('usage', `The value of ${option.long ?? option.short} is empty`, {
        hint: 'Check the variable that holds it.',
      });
    }
  }
  if (parser.parent) refuseEmptyValues(parser.parent);
}

export function addSharedOptions(parser: Parser): Parser {
  return parser
    .option('-C <DIR>', 'Run as if started in DIR, which need not exist any more')
    .option('--json', 'Print one JSON document, for errors too')
    .option('--debug', 'Show the stack trace of an error');
}

export function fill(parser: Parser, definition: Command | CommandGroup, action: CommandAction): void {
  if ('subcommands' in definition) {
    for (const [name, subcommand] of Object.entries(definition.subcommands)) {
      const [summary = ''] = (subcommand.description ?? '').split('\n');
      const child = parser.command(name, { isDefault: name === definition.fallback });
      child.summary(summary).description(subcommand.description ?? '');
      fill(child.aliases(subcommand.aliases ?? []), subcommand, action);
    }
    return;
  }
  if (definition.arguments) parser.arguments(definition.arguments);
  for (const [key, option] of Object.entries(definition.options ?? {})) parser.addOption(parserOption(key, option));
  if (definition.passesFlags) parser.allowUnknownOption();
  if (definition.changes) {
    parser.option('-n, --dry-run', 'Show the plan, and change nothing');
    parser.option('-y, --yes', 'Go ahead without asking');
  }
  parser.addHelpText('after', `\nExamples:\n${definition.examples.map((line) => `  ${line}`).join('\n')}`);
  parser.hook('preAction', refuseEmptyValues);
  parser.action(() => action(definition, parser.args, withDefaults(definition.options, parser.optsWithGlobals())));
}

/** Adds a command to the program, with its arguments and options if it has been loaded. */
export function addCommand(
  program: Parser,
  entry: CatalogEntry,
  loaded?: { definition: Command | CommandGroup; action: CommandAction },
): Parser {
  const parser = new Parser(entry.name).copyInheritedSettings(program).summary(entry.summary);
  parser.description([entry.summary, loaded?.definition.description].filter(Boolean).join('\n\n'));
  parser.aliases(entry.aliases ?? []);
  if (loaded) fill(parser, loaded.definition, loaded.action);
  program.addCommand(parser, { hidden: entry.internal });
  return parser;
}
