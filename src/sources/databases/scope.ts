import path from 'node:path';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { projectPath } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import { splitId } from './engines.ts';
import { databasesIn } from './state.ts';

// Wherever paths are named, `db:NAME` names a database.
const PREFIX = 'db:';
export const ALL_DATABASES = `${PREFIX}all`;

export const namesDatabase = (pattern: string): boolean => pattern.startsWith(PREFIX);
export const patternOf = (id: string): string => PREFIX + id;
export const databaseIdsIn = (patterns: string[]): string[] =>
  patterns.filter(namesDatabase).map((pattern) => pattern.slice(PREFIX.length));

/** A path or a database, as a user typed it. */
export const typedPattern = (project: Project, typed: string): string =>
  namesDatabase(typed) ? typed : projectPath(project, typed);

/** For a command that picks turns by their files, and would say that none changed the database. */
export function refuseDatabases(typed: string[]): void {
  const name = typed.find(namesDatabase);
  if (name)
    throw new ClawbackError('usage', `${name} names a database, and this command takes only paths`, {
      details: ['`clawback undo .` reverses only the files, and `clawback undo --except .` all the rest.'],
      hint: `For one database: clawback diff ID ${name}, or clawback restore ID ${name}`,
    });
}

export const sqliteId = (file: string): string => `sqlite:/${file}`;

export function isNamedBy(id: string, word: string): boolean {
  const { kind, name } = splitId(id);
  return ['all', id, kind, name, kind === 'sqlite' ? path.basename(name) : name].includes(word);
}

/** The SQLite files outside the project that a snapshot took because the configuration names them. */
export const sqliteFilesIn = ({ manifest }: Snapshot): string[] =>
  (manifest.places ?? []).flatMap((place) => (place.database ? fromRaw(place.path) : []));

/** Puts in the place of each `db:NAME` what it means in a snapshot: `db:ID` for a server's, and a SQLite file's path. */
export async function resolveDatabases(patterns: string[], snapshot: Snapshot, scope?: string[]): Promise<string[]> {
  if (!patterns.some(namesDatabase)) return patterns;
  const held = [
    ...Array.from((await databasesIn(snapshot)).keys(), (id) => ({ id, pattern: patternOf(id) })),
    ...sqliteFilesIn(snapshot).map((file) => ({ id: sqliteId(file), pattern: file })),
  ].filter(({ pattern }) => scope?.includes(pattern) ?? true);
  const resolved = patterns.flatMap((pattern) => {
    const [word] = databaseIdsIn([pattern]);
    if (word === undefined) return pattern;
    const found = held.filter(({ id }) => isNamedBy(id, word));
    if (found.length > 0) return found.map((each) => each.pattern);
    throw new ClawbackError('not_found', `The snapshot has no database${word === 'all' ? '' : ` named ${word}`}`, {
      details: held.map(({ id }) => `it has ${id}`),
      hint: 'A SQLite file in the project goes by its path. To see what is saved: clawback db list',
    });
  });
  return [...new Set(resolved)];
}
