import path from 'node:path';
import type { z } from 'zod';
import type { Context } from '../../../context/context.ts';
import { parseTomlAs } from '../../../settings/toml/check-shape.ts';
import { describeMistake } from '../../../settings/toml/mistakes.ts';
import { parseCommand } from '../parse-command.ts';
import { matchRows, rowFinder } from './match-rows.ts';
import type { RuleTable } from './table.ts';

export interface ParsedTable {
  table?: RuleTable;
  mistakes: string[];
}

function schema(zod: typeof z) {
  const text = zod.string().trim().min(1).max(500);
  const texts = zod.array(text);
  return zod.strictObject({
    why: text.optional(),
    instead: text.default('Leave it to the user.'),
    rows: zod.array(zod.strictObject({ programs: text, stops: texts.min(1), except: texts.optional() })).min(1),
    examples: zod
      .strictObject({ stops: texts.default([]), passes: texts.default([]) })
      .default({ stops: [], passes: [] }),
  });
}

/** Reads a user's table, and holds it to its own examples. */
export function parseTable(file: string, text: string, context: Context): ParsedTable {
  const { value, mistakes } = parseTomlAs(schema, file, text);
  if (!value)
    return {
      mistakes: mistakes.map((mistake) => `${describeMistake(mistake)} Its rules do not hold until that is mended.`),
    };
  const { rows, examples, instead: safeWay } = value;
  const title = path.basename(file);
  const table: RuleTable = {
    title,
    rule: 'own-table',
    why: value.why ?? `The table ${title} stops this.`,
    safeWay,
    rows,
    examples,
  };
  const rowsFor = rowFinder([table]);
  const isStopped = (command: string): boolean =>
    parseCommand(command, context).calls.some((call) => matchRows(rowsFor(call), call).length > 0);
  const wrong = [
    ...examples.stops
      .filter((command) => !isStopped(command))
      .map((command) => `does not stop its example \`${command}\``),
    ...examples.passes.filter(isStopped).map((command) => `stops its example \`${command}\`, which should pass`),
  ];
  return { table, mistakes: wrong.map((problem) => `${file} ${problem}.`) };
}
