import type { Call } from '../shell/call.ts';
import { fitsWildcards } from '../shell/word.ts';
import { onlyPretends, patternTest } from './pattern.ts';
import type { RuleRow, RuleTable } from './table.ts';

export interface RowMatch {
  table: RuleTable;
  row: RuleRow;
  /** Only a pattern of `stopsElsewhere` fits. */
  onlyElsewhere: boolean;
}

type TableRule = Pick<RowMatch, 'table' | 'row'>;

/** Finds the rows about a program. Most calls have none, and must learn that at once. */
export function rowFinder(tables: RuleTable[]): (call: Call) => TableRule[] {
  const byProgram = new Map<string, TableRule[]>();
  for (const table of tables) {
    for (const row of table.rows) {
      for (const program of row.programs.split(/\s+/))
        byProgram.set(program, [...(byProgram.get(program) ?? []), { table, row }]);
    }
  }
  const patterns = [...byProgram.keys()].filter((program) => program.includes('*'));
  return ({ name }) =>
    [name, ...patterns.filter((pattern) => fitsWildcards(pattern, name))].flatMap((key) => byProgram.get(key) ?? []);
}

/** Those of its program's rows that say that a call destroys something. */
export function matchRows(entries: TableRule[], call: Call): RowMatch[] {
  if (entries.length === 0 || onlyPretends(call)) return [];
  const fits = patternTest(call);
  return entries.flatMap(({ table, row }) => {
    const stops = row.stops.some(fits);
    return (stops || row.stopsElsewhere?.some(fits)) && !row.except?.some(fits)
      ? { table, row, onlyElsewhere: !stops }
      : [];
  });
}
