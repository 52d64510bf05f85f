import type { Call } from '../shell/call.ts';
import { fitsWildcards } from '../shell/word.ts';
import { onlyPretends, patternTest } from './pattern.ts';
import type { Row, RuleTable } from './table.ts';

export interface RowMatch {
  table: RuleTable;
  row: Row;
  /** Only a pattern of `stopsElsewhere` fits. */
  onlyElsewhere: boolean;
}

const isFor = ({ programs }: Row, name: string): boolean =>
  ` ${programs} `.includes(` ${name} `) ||
  (programs.includes('*') && programs.split(' ').some((each) => fitsWildcards(each, name)));

export const knowsProgram = (tables: RuleTable[], { name }: Call): boolean =>
  tables.some(({ rows }) => rows.some((row) => isFor(row, name)));

/** The rows that say that a call destroys something. */
export function matchRows(tables: RuleTable[], call: Call): RowMatch[] {
  return tables.flatMap((table) =>
    table.rows.flatMap((row) => {
      if (!isFor(row, call.name) || onlyPretends(call)) return [];
      const fits = patternTest(call);
      const stops = row.stops.some(fits);
      return (stops || row.stopsElsewhere?.some(fits)) && !row.except?.some(fits)
        ? { table, row, onlyElsewhere: !stops }
        : [];
    }),
  );
}
