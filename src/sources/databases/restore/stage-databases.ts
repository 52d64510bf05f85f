import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { shellWord } from '../../../platform/text/format.ts';
import { damagedError, readsWhole } from '../../../store/objects.ts';
import type { Project } from '../../../store/project.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import type { Description, Left } from '../../description.ts';
import type { Staged } from '../../source.ts';
import { knownDatabases } from '../config/known-databases.ts';
import type { PendingRestore } from '../driver.ts';
import { splitId } from '../engines.ts';
import { reachDatabase } from '../local/reach-database.ts';
import { differsOnlyByExpiry, hasSameRows } from '../rows.ts';
import { patternOf } from '../scope.ts';
import { byKey, databasesIn, readState, whyNotSaved } from '../state.ts';
import type { DatabaseRestore } from './plan-databases.ts';

/** What the restore was to change, and the database still has otherwise. */
async function mismatches({ id, now, wanted }: DatabaseRestore, after: Snapshot): Promise<Left[]> {
  const saved = (await databasesIn(after)).get(id);
  if (!saved || whyNotSaved(saved))
    return [
      { path: id, why: `it was restored, but could not be checked: ${saved && whyNotSaved(saved)}`, failed: true },
    ];
  const result = await readState(saved);
  const [oldTables, tables, objects] = [byKey(now.tables), byKey(result.tables), byKey(result.objects)];
  const wantedObjects = byKey(wanted.objects);
  // A server may word a definition in a new way, and no snapshot has merged rows to hold the result against.
  const wrong = [
    ...wanted.objects.filter(({ key }) => !objects.has(key)),
    ...now.objects.filter(({ key }) => objects.has(key) && !wantedObjects.has(key)),
  ];
  const names = new Set(wrong.map(({ name }) => name));
  for (const table of wanted.tables) {
    const is = tables.get(table.key);
    if (table.edits || hasSameRows(table, oldTables.get(table.key)) || hasSameRows(table, is)) continue;
    if (!(await differsOnlyByExpiry(after.store, table, is))) names.add(table.name);
  }
  const left = Array.from(names, (name) => ({
    path: `${id} ${name}`,
    why: 'it is not as planned, or was written to again',
    failed: true,
  }));
  const [was, is] = [wanted, result].map(({ objects }) => objects.find(({ kind }) => kind === 'database')?.create);
  if (!now.exists || !was || was === is) return left;
  const why = `it keeps its encoding and collation. For the old ones, drop it and run: clawback restore SNAPSHOT ${shellWord(patternOf(splitId(id).name))}`;
  return [...left, { path: id, why, failed: true }];
}

/** The safety snapshot takes over unchanged tables without reading them, so those that are to go are read back here. */
async function checkHeld({ store }: Project, { id, now, wanted }: DatabaseRestore): Promise<void> {
  const staying = byKey(wanted.tables);
  for (const table of now.tables) {
    if (!hasSameRows(table, staying.get(table.key)) && !(await readsWhole(store.chunks(table.rows))))
      throw damagedError('it does not hold the rows that would be replaced, so nothing was changed', [
        `${id} ${table.name}`,
      ]);
  }
}

/** Every database is made ready before any is committed, and before any file is written. */
export async function stageDatabases(project: Project, restores: DatabaseRestore[]): Promise<Staged> {
  for (const restore of restores) await checkHeld(project, restore);
  const known = await knownDatabases(project.store);
  const pending = new Map<DatabaseRestore, PendingRestore>();
  const failures = new Map<DatabaseRestore, string>();
  const close = async (): Promise<void> => {
    for (const each of pending.values()) await each.close();
    pending.clear();
  };
  for (const restore of restores) {
    try {
      const named = known.find(({ id }) => id === restore.id);
      if (!named) throw new Error("the project's configuration no longer names it");
      const [driver, database] = await reachDatabase(project, named);
      pending.set(restore, await driver.stage(database, restore.now, restore.wanted));
    } catch (cause) {
      await close();
      const {
        kind = 'conflict',
        details,
        hint = 'Put that right, then run the command again.',
      } = cause instanceof ClawbackError ? cause : {};
      const why = project.redactor.text((cause as Error).message);
      throw new ClawbackError(kind, `${restore.id} cannot be restored, so nothing was changed: ${why}`, {
        cause,
        details,
        hint,
      });
    }
  }
  return {
    // As early as can be, since the application waits for the locks.
    async remove() {
      for (const [restore, each] of pending) await each.commit().catch(({ message }) => failures.set(restore, message));
      await close();
    },
    write: async () => {},
    close,
    touched: [],
    async check(after) {
      const done: Pick<Description, 'data' | 'left'> = { data: [], left: [] };
      for (const restore of restores) {
        const failure = failures.get(restore);
        if (failure) done.left.push({ path: restore.id, why: project.redactor.text(failure), failed: true });
        else {
          done.data.push(...restore.changes);
          done.left.push(...(await mismatches(restore, after)));
        }
      }
      return done;
    },
  };
}
