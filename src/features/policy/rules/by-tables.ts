import type { Rule } from '../policy-context.ts';
import { BUILT_IN_TABLES } from '../tables/built-in-tables.ts';
import { matchRows, rowFinder } from '../tables/match-rows.ts';
import { isThrowaway } from './throwaway-volumes.ts';
import { unknownTool } from './unknown-tool.ts';

const rowsFor = rowFinder(BUILT_IN_TABLES);

/** Judges a call by the rows that fit it or, if no table knows its program, by the general rule. */
export const byTables: Rule = async (call, policy, earlier) => {
  const rows = rowsFor(call);
  if (rows.length === 0) return unknownTool(call);
  for (const match of matchRows(rows, call)) {
    const { rule, why, safeWay } = match.table;
    if (rule === 'delete-volume' && isThrowaway(call)) continue;
    if (!match.row.database) return { rule, why, safeWay };
    const loss = await (await import('../databases/judge-database.ts')).databaseLoss(call, match, policy, earlier);
    if (loss) return { rule, why: loss, safeWay };
  }
  return undefined;
};
