import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command, CommandGroup, Option } from './command.ts';

/** The arguments that follow a file, if that is the one that zx or Node was started with. */
function argumentsOf(file: string): string[] | undefined {
  const isZx = /(^|\/)zx(\/build\/cli\.c?js)?$/.test(process.argv[1] ?? '');
  const isFile = (word: string): boolean => fs.existsSync(word) && fs.realpathSync(word) === file;
  const position = process.argv.slice(1, isZx ? undefined : 2).findIndex(isFile);
  return position < 0 ? undefined : process.argv.slice(position + 2);
}

/**
 * A command in a file of its own, whose `import.meta.url` is `url`. Started with zx or Node, it runs, with `--help`,
 * `--json` and `-C`. Imported, it is only returned.
 */
export function script<Declared extends Record<string, Option<unknown>> = Record<never, never>>(
  url: string,
  definition: Command<Declared> | CommandGroup,
): Command | CommandGroup {
  const file = fileURLToPath(url);
  const argv = argumentsOf(file);
  const untyped = definition as Command | CommandGroup;
  if (argv) void import('./run-command.ts').then(({ runAlone }) => runAlone(path.basename(file), untyped, argv));
  return untyped;
}
