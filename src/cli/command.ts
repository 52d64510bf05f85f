import type { Context } from '../context/context.ts';
import type { Terminal } from './terminal/terminal.ts';

/** An option. Its key in `options`, in kebab case, is its flag: `keepSecrets` is `--keep-secrets`. */
export interface Option<Value> {
  kind: 'flag' | 'negated' | 'value' | 'list';
  help: string;
  placeholder?: string;
  short?: string;
  /** Carries the type only. */
  value?: Value;
}

export const flag = (help: string, short?: string): Option<boolean> => ({ kind: 'flag', help, short });

/** True unless `--no-NAME` is given. */
export const negated = (help: string): Option<boolean> => ({ kind: 'negated', help });

export const value = (placeholder: string, help: string, short?: string): Option<string | undefined> => ({
  kind: 'value',
  placeholder,
  help,
  short,
});

/** An option that may be given more than once. A placeholder that ends in `...` also takes several values at once. */
export const list = (placeholder: string, help: string): Option<string[]> => ({ kind: 'list', placeholder, help });

/** For a command that changes something and never asks, so that it has no `--yes`. */
export const dryRunOption = { dryRun: flag('Show the plan, and change nothing', 'n') };

type OptionSpecs = Record<string, Option<unknown>>;
type OptionValues<Declared extends OptionSpecs> = {
  [Key in keyof Declared]: Declared[Key] extends Option<infer Value> ? Value : never;
} & { dryRun: boolean; yes: boolean };

export interface Invocation<Declared extends OptionSpecs = OptionSpecs> {
  context: Context;
  args: string[];
  options: OptionValues<Declared>;
  terminal: Terminal;
  /** The catalog's public commands. A command cannot import the list that loads it. */
  commands: CatalogEntry[];
}

export interface Command<Declared extends OptionSpecs = OptionSpecs> {
  /** In commander's notation: `<needed> [optional] [rest...]`. */
  arguments?: string;
  /** What `--help` says beyond the summary in the catalog. A subcommand's first line is its summary. */
  description?: string;
  aliases?: string[];
  options?: Declared;
  /** Adds `--dry-run` and `--yes`. */
  changes?: boolean;
  /** Flags that it does not know count as arguments. */
  passesFlags?: boolean;
  /** Whole command lines. */
  examples: string[];
  /** Prints through `terminal`. What it returns is the `--json` document, with its keys in snake case. */
  run(invocation: Invocation<Declared>): Promise<unknown>;
}

export interface CommandGroup {
  description?: string;
  subcommands: Record<string, Command>;
  /** The subcommand that runs when none is named. */
  fallback?: string;
}

export function command<Declared extends OptionSpecs = Record<never, never>>(definition: Command<Declared>): Command {
  return definition as Command;
}

export function group(definition: CommandGroup): CommandGroup {
  return definition;
}

/** The commands that can be run, each with its whole name: `worktree list`. */
export function leavesOf(name: string, definition: Command | CommandGroup): { name: string; command: Command }[] {
  if (!('subcommands' in definition)) return [{ name, command: definition }];
  return Object.entries(definition.subcommands).map(([word, command]) => ({ name: `${name} ${word}`, command }));
}

/** A line of the one list of commands, from which help, launchers and npm's bin entries are made. */
export interface CatalogEntry {
  name: string;
  summary: string;
  aliases?: string[];
  /** Its letter under `ckpt`. */
  letter?: string;
  /** Also installed as `clawback-NAME`. */
  bin?: boolean;
  /** Run by clawback itself: left out of help, with no launcher. */
  internal?: boolean;
  load(): Promise<{ default: Command | CommandGroup }>;
}

export interface CatalogSection {
  title: string;
  commands: CatalogEntry[];
}
