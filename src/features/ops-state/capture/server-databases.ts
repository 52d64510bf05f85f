import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { isToBeSaved, type KnownDatabase } from '../../../sources/databases/config/known-databases.ts';
import { databasesIn, whyNotSaved } from '../../../sources/databases/state.ts';
import { openProject } from '../../../store/project.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { databasesNamed } from '../../databases/choose-databases.ts';
import { whyUnreachable } from '../../databases/list-databases.ts';
import type { OpsState } from '../repository/ops-state.ts';

const notSaved = (id: string, why: string): ClawbackError =>
  new ClawbackError('refused', `${id} cannot be saved: ${why}`, { hint: 'clawback db list' });

/** The databases of the working folder's project that some names mean: those on servers, and the paths of SQLite files. */
export async function chooseDatabases(
  { context }: OpsState,
  names: string[] = [],
): Promise<{ servers: KnownDatabase[]; files: string[] }> {
  const chosen = new Map<string, KnownDatabase>();
  for (const name of names) {
    const project = await openProject(context, 'read');
    for (const database of await databasesNamed(project, name)) {
      if (name === 'all' && !isToBeSaved(project, database)) continue;
      const why = database.engine !== 'sqlite' && (await whyUnreachable(project, database));
      if (why) throw notSaved(database.id, why);
      chosen.set(database.id, { ...database, unnamedSince: undefined, choice: 'asked' });
    }
  }
  const all = [...chosen.values()];
  return {
    servers: all.filter(({ engine }) => engine !== 'sqlite'),
    files: all.flatMap(({ engine, name }) => (engine === 'sqlite' ? name : [])),
  };
}

/** A checkpoint that lacks a database that was asked for is not recorded. */
export async function refuseUnsaved(snapshot: Snapshot): Promise<void> {
  for (const [id, saved] of await databasesIn(snapshot)) {
    const why = whyNotSaved(saved);
    if (why) throw notSaved(id, why);
  }
}
