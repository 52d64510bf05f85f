import { toRaw } from '../../../platform/text/raw-path.ts';
import type { DatabaseAddress } from '../../../sources/databases/config/address.ts';
import { nameDatabase } from '../../../sources/databases/config/find-databases.ts';
import { knownDatabases } from '../../../sources/databases/config/known-databases.ts';
import type { NamedDatabase } from '../../../sources/databases/engines.ts';
import { serverOf } from '../../../sources/databases/local/reach-database.ts';
import { databasesIn, readState, whyNotSaved } from '../../../sources/databases/state.ts';
import { hasContent } from '../../../store/entry.ts';
import type { Project } from '../../../store/project.ts';
import { openSnapshot } from '../../../store/snapshot.ts';
import type { PolicyContext } from '../policy-context.ts';

/** An id has only the port and the name, and another address at that port can lead to another server. */
async function isSameServer(project: Project, named: NamedDatabase): Promise<boolean> {
  const known = (await knownDatabases(project.store)).find(({ id }) => id === named.id);
  return known !== undefined && (await serverOf(project, known)) === (await serverOf(project, named));
}

async function snapshotHolds(address: DatabaseAddress, policy: PolicyContext): Promise<boolean> {
  const { project } = policy;
  const named = nameDatabase(address, '');
  const record = project && named && (await policy.snapshot());
  if (!record) return false;
  const snapshot = await openSnapshot(project.store, record);
  if (named.engine === 'sqlite')
    return snapshot.outside.has(toRaw(named.name)) && hasContent(snapshot.outside.get(toRaw(named.name)));
  const saved = (await databasesIn(snapshot)).get(named.id);
  if (!saved || whyNotSaved(saved) || (await readState(saved)).omitted?.length) return false;
  return isSameServer(project, named);
}

/** Whether the snapshot before a call holds all of a database. What cannot be shown to be saved is not. */
export const isSaved = (address: DatabaseAddress, policy: PolicyContext): Promise<boolean> =>
  snapshotHolds(address, policy).catch(() => false);
