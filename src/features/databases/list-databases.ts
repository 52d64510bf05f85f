import { isInside } from '../../platform/disk/paths.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import { toRaw } from '../../platform/text/raw-path.ts';
import { isLoopback } from '../../sources/databases/config/address.ts';
import { configFiles } from '../../sources/databases/config/config-files.ts';
import { currentDatabases, type KnownDatabase } from '../../sources/databases/config/known-databases.ts';
import { ENGINES } from '../../sources/databases/engines.ts';
import { reachDatabase } from '../../sources/databases/local/reach-database.ts';
import { databasesIn, readState, whyNotSaved } from '../../sources/databases/state.ts';
import { describeSkip } from '../../store/entry.ts';
import { projectPath } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import type { Snapshot } from '../../store/snapshot.ts';

export interface DatabaseStatus {
  id: string;
  /** What names it: a file of the project, or `db add`. */
  origin: string;
  protected: boolean;
  /** What is saved of it, or why nothing is. */
  detail: string;
}

type Protection = Pick<DatabaseStatus, 'protected' | 'detail'>;

const unprotected = (detail: string): Protection => ({ protected: false, detail });
const ABSENT: Protection = { protected: true, detail: 'it does not exist now' };
const NO_SNAPSHOT = unprotected('no snapshot has been taken yet');

/** Connects once. Undefined if that works. */
export async function whyUnreachable(project: Project, known: KnownDatabase): Promise<string | undefined> {
  try {
    const [driver, database] = await reachDatabase(project, known);
    await driver.stamp(database);
    return undefined;
  } catch (error) {
    return project.redactor.label(errorMessage(error));
  }
}

async function ofFile(project: Project, file: string, now: Snapshot | undefined): Promise<Protection> {
  if (!now) return NO_SNAPSHOT;
  const entry = await now.entryAt(toRaw(projectPath(project, file)));
  if (entry?.kind === 'skipped') return unprotected(describeSkip(entry));
  if (!entry) return ABSENT;
  return { protected: true, detail: `a file ${isInside(project.root, file) ? 'in' : 'outside'} the project` };
}

async function protectionOf(project: Project, known: KnownDatabase, now: Snapshot | undefined): Promise<Protection> {
  const engine = ENGINES[known.engine];
  if (known.choice === 'removed') return unprotected('it was removed with clawback db remove');
  if (known.unclear)
    return unprotected('its address is computed by code, or its file cannot be parsed: name it with clawback db add');
  if (known.engine === 'sqlite') return ofFile(project, known.name, now);
  if (!isLoopback(known.host)) return unprotected('it is not on this machine');
  if (!engine) return unprotected('clawback cannot save this kind of database');
  const saved = now && (await databasesIn(now)).get(known.id);
  const why = saved ? whyNotSaved(saved) : await whyUnreachable(project, known);
  if (why || !saved) return why ? unprotected(why) : NO_SNAPSHOT;
  const { exists, tables, omitted = [] } = await readState(saved);
  const rows = tables.reduce((sum, { count }) => sum + count, 0);
  const bytes = tables.reduce((sum, table) => sum + table.rows.size, 0);
  const gaps = omitted.length > 0 ? `, but not its ${omitted.join(' or ')}` : '';
  return exists ? { protected: true, detail: `${plural(rows, engine.row)} (${formatBytes(bytes)})${gaps}` } : ABSENT;
}

/** Each database that the project names, and whether `now` holds it. Without `now`, whether its server can be reached. */
export async function listDatabases(project: Project, now: Snapshot | undefined): Promise<DatabaseStatus[]> {
  const all: DatabaseStatus[] = [];
  for (const known of await currentDatabases(project, configFiles(project.root))) {
    const origin = known.unnamedSince ? `formerly ${known.origin}` : known.origin;
    all.push({ id: known.id, origin, ...(await protectionOf(project, known, now)) });
  }
  // Where the configuration does not say which server it means, each kind was tried at that port.
  const placeOf = ({ id }: DatabaseStatus): string => id.slice(id.indexOf(':'));
  return all.filter((each) => each.protected || !all.some((it) => it.protected && placeOf(it) === placeOf(each)));
}

export const describeProtection = (status: DatabaseStatus): string =>
  `${status.protected ? 'protected' : 'not protected'}: ${status.detail}`;
