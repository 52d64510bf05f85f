import { knownDatabases } from '../../src/sources/databases/config/known-databases.ts';
import { reachDatabase } from '../../src/sources/databases/local/reach-database.ts';
import { databasesIn, readState } from '../../src/sources/databases/state.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { open, snapshot } from './recovery.ts';

/** The driver of a project's one database, for doing something between the steps of a restore. */
export async function driverOf(folder) {
  await snapshot(folder);
  const project = await open(folder, 'record');
  const [named] = await knownDatabases(project.store);
  const [driver, database] = await reachDatabase(project, named);
  async function read() {
    await snapshot(folder);
    const { store } = await open(folder);
    return readState((await databasesIn(await openSnapshot(store, store.timeline.newest()))).get(named.id));
  }
  return { driver, database, read };
}
