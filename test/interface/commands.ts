import { Command as Parser } from 'commander';
import { addCommand, addSharedOptions } from '../../src/cli/build-command.ts';
import { catalog } from '../../src/cli/catalog/index.ts';
import { leavesOf } from '../../src/cli/command.ts';

const entries = catalog.flatMap(({ commands }) => commands);
const loaded = await Promise.all(entries.map(async (entry) => ({ entry, definition: (await entry.load()).default })));

/** Every command that can be run, by its whole name. */
export const leaves = loaded.flatMap(({ entry, definition }) =>
  leavesOf(entry.name, definition).map((leaf) => ({ ...leaf, entry })),
);

/** The parser of the whole command line. It runs nothing, and tells `onCommand` what it would run. */
export function parser(onCommand = () => {}) {
  const program = addSharedOptions(new Parser('clawback')).exitOverride();
  for (const { entry, definition } of loaded) addCommand(program, entry, { definition, action: onCommand });
  return program;
}
