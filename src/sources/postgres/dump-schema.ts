import fs from 'node:fs';
import path from 'node:path';
import { findProgram } from '../../platform/disk/find-program.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { describeFailure, runProgram } from '../../platform/runtime/run-program.ts';
import type { LocalDatabase } from '../databases/driver.ts';
import { type ArchiveEntry, parseArchive } from './archive.ts';
import { hostOf, userOf } from './connect.ts';

/** The server's own, since an older one refuses it and a newer one writes statements that it may not know. */
function findPgDump({ program, project }: LocalDatabase, version: number): string {
  const major = version >= 100_000 ? Math.floor(version / 10_000) : '9.6';
  const folders = [program && path.dirname(program), `/usr/lib/postgresql/${major}/bin`, `/usr/pgsql-${major}/bin`];
  // Anyone can start a program under the server's name, and nothing in a project runs unasked.
  const isSafe = (file: string): boolean =>
    !isInside(project.root, file) && [0, process.getuid?.()].includes(fs.statSync(file).uid);
  const own = folders.flatMap((PATH) => findProgram('pg_dump', { PATH }) ?? []).find(isSafe);
  const found = own ?? findProgram('pg_dump', project.context.env);
  if (!found) throw new Error("pg_dump is not installed: install PostgreSQL's client programs");
  return found;
}

/** The schema as of an exported snapshot. The account goes in the environment, where other users cannot see it. */
export async function dumpSchema(database: LocalDatabase, snapshot: string, version: number): Promise<ArchiveEntry[]> {
  const { container, project } = database;
  const variables = {
    PGHOST: container ? '127.0.0.1' : hostOf(database),
    PGPORT: `${container?.port ?? database.port}`,
    PGDATABASE: database.name,
    PGUSER: userOf(database),
    PGPASSWORD: database.password ?? '',
    PGAPPNAME: 'clawback',
    PGGSSENCMODE: 'disable',
  };
  const options = [
    '--schema-only',
    '--format=custom',
    '--encoding=UTF8',
    '--no-password',
    '--lock-wait-timeout=1000',
    `--snapshot=${snapshot}`,
  ];
  const [program, args] = container
    ? [
        container.program,
        ['exec', ...Object.keys(variables).flatMap((name) => ['-e', name]), container.id, 'pg_dump', ...options],
      ]
    : [findPgDump(database, version), options];
  const inherited = Object.entries(project.context.env).filter(([name]) => !name.startsWith('PG'));
  const env = { ...Object.fromEntries(inherited), ...variables };
  const result = await runProgram(program, args, { cwd: '/', env, seconds: 120, maxBytes: 128 << 20 });
  if (result.code !== 0) throw new Error(`pg_dump failed: ${describeFailure(result)}`);
  return parseArchive(result.output[1] ?? Buffer.alloc(0));
}
