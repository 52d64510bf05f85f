import type { Rule } from '../policy-context.ts';
import { knowsProgram, matchRows } from '../tables/match-rows.ts';
import type { RuleTable } from '../tables/table.ts';
import { isThrowaway } from './throwaway-volumes.ts';
import { unknownTool } from './unknown-tool.ts';

/** Judges a call by the rows that fit it or, if no table knows its program, by the general rule. */
export const byTables =
  (tables: RuleTable[]): Rule =>
  async (call, policy) => {
    if (!knowsProgram(tables, call)) return unknownTool(call);
    for (const match of matchRows(tables, call)) {
      const { rule, why, safeWay } = match.table;
      if (rule === 'delete-volume' && isThrowaway(call)) continue;
      if (!match.row.database) return { rule, why, safeWay };
      const loss = await (await import('../databases/judge-database.ts')).databaseLoss(call, match, policy);
      if (loss) return { rule, why: loss, safeWay };
    }
    return undefined;
  };
