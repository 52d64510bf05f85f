import type { DatabaseDifference } from '../../sources/databases/diff-databases.ts';
import { byKey, databasesIn, readState, type Table, whyNotSaved } from '../../sources/databases/state.ts';
import type { Snapshot } from '../../store/snapshot.ts';

/** Rows come and go while an application runs, so where no call ran, only a table that was emptied counts. */
function hasLost(was: Table, is: Table | undefined, isOwned: boolean): boolean {
  if (!is || was.columns.some(({ name }) => !is.columns.some((column) => column.name === name))) return true;
  return is.count < was.count && (isOwned || is.count === 0);
}

/** The tables that were dropped, or lost rows or columns, each with whether `now` has it again as it was. */
export async function lostTables(
  differences: DatabaseDifference[],
  isOwned: boolean,
  now: Snapshot | undefined,
): Promise<{ name: string; isBack: boolean }[]> {
  const lost = [];
  for (const { id, before, after } of differences) {
    if (whyNotSaved(before) || whyNotSaved(after)) continue;
    const latest = now && (await databasesIn(now)).get(id);
    const current = byKey(latest && !whyNotSaved(latest) ? (await readState(latest)).tables : []);
    const left = byKey((await readState(after)).tables);
    const was = (await readState(before)).tables;
    const newRows = [...left.values()].flatMap(({ key, rows }) => (was.some((old) => old.key === key) ? [] : rows.id));
    for (const table of was) {
      const isRenamed = !left.has(table.key) && table.count > 0 && newRows.includes(table.rows.id);
      if (!isRenamed && hasLost(table, left.get(table.key), isOwned))
        lost.push({ name: table.name, isBack: current.get(table.key)?.rows.id === table.rows.id });
    }
  }
  return lost;
}
