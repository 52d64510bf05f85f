import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../../platform/disk/paths.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { parseDatabaseUrl, sqliteAddress } from '../../sources/databases/config/address.ts';
import { configFiles } from '../../sources/databases/config/config-files.ts';
import { nameDatabase } from '../../sources/databases/config/find-databases.ts';
import {
  currentDatabases,
  type KnownDatabase,
  rememberDatabases,
} from '../../sources/databases/config/known-databases.ts';
import { isNamedBy } from '../../sources/databases/scope.ts';
import type { Project } from '../../store/project.ts';
import { noteDone } from '../../store/record-operation.ts';
import { whyUnreachable } from './list-databases.ts';

const ORIGIN = 'db add';
const EXAMPLE = 'Give a URL such as postgres://USER:PASSWORD@localhost:5432/NAME, or the path of a SQLite file.';

const allOf = async (project: Project): Promise<KnownDatabase[]> =>
  (await currentDatabases(project, configFiles(project.root))).filter(({ unclear }) => !unclear);

/** The project's databases that a name, an engine or an id means. Throws if there are none. */
export async function databasesNamed(project: Project, word: string): Promise<KnownDatabase[]> {
  const all = await allOf(project);
  const asFile = nameDatabase(sqliteAddress(word, project.context.cwd), ORIGIN)?.id;
  const found = all.filter(({ id }) => isNamedBy(id, word.replace(/^db:/, '')) || id === asFile);
  if (found.length > 0) return found;
  throw new ClawbackError('not_found', `The project has no database named ${project.redactor.label(word)}`, {
    details: all.map(({ id }) => `it has ${id}`),
    hint: 'clawback db list',
  });
}

async function oneNamed(project: Project, word: string): Promise<KnownDatabase> {
  const found = await databasesNamed(project, word);
  if (found.length === 1) return found[0] as KnownDatabase;
  throw new ClawbackError('usage', `${word} fits several databases`, {
    details: found.map(({ id }) => id),
    hint: 'Give the whole id of the one that you mean.',
  });
}

function refuseFile({ root }: Project, { engine, name }: KnownDatabase): void {
  if (engine === 'sqlite' && isInside(root, name))
    throw new ClawbackError('usage', `${name} is one of the project's files, and is saved as they are`, {
      hint: 'To see what is left out of those: clawback status --unprotected',
    });
}

/** The database that a URL, a file or a known name means, once it has been shown that it can be saved. */
export async function databaseToAdd(project: Project, given: string): Promise<KnownDatabase> {
  const { cwd } = project.context;
  const isUrl = /^[\w+:]+:\/\/|^(file|sqlite3?):/.test(given);
  const isFile = !isUrl && fs.existsSync(path.resolve(cwd, given));
  const known = (await allOf(project)).find(({ id }) => id === given);
  const address = isUrl ? parseDatabaseUrl(given, cwd) : sqliteAddress(given, cwd);
  const database = known ?? (isUrl || isFile ? nameDatabase(address, ORIGIN) : await oneNamed(project, given));
  // The text is not repeated, since it may hold a password.
  if (!database)
    throw new ClawbackError('usage', 'That is not the URL of a database that clawback can save', {
      details: ['In a password, write # as %23, / as %2F, ? as %3F and % as %25.'],
      hint: EXAMPLE,
    });
  refuseFile(project, database);
  const why = database.engine !== 'sqlite' && (await whyUnreachable(project, database));
  if (why)
    throw new ClawbackError('refused', `${database.id} cannot be saved: ${why}`, {
      hint: 'Only a server that runs on this machine, or in a container on it, can be added. Check it and the URL.',
    });
  // One that the configuration names goes on following it, as when its password changes.
  return { ...database, unnamedSince: undefined, choice: database.origin === ORIGIN ? 'added' : undefined };
}

/** No password is kept for a database that is not to be read. */
export async function databaseToRemove(project: Project, word: string): Promise<KnownDatabase> {
  const database = await oneNamed(project, word);
  refuseFile(project, database);
  return { ...database, password: undefined, unnamedSince: undefined, choice: 'removed' };
}

export async function recordChoice(project: Project, database: KnownDatabase): Promise<void> {
  await project.store.withLock(() => rememberDatabases(project.store, [database]));
  const command = database.choice === 'removed' ? 'db remove' : 'db add';
  await noteDone(project, { command, reason: database.id, outcome: 'ok' });
}
