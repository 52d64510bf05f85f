import assert from 'node:assert/strict';
import { once } from 'node:events';
import { after, before } from 'node:test';
import pg from 'pg';
import { startPostgres } from './postgres.ts';
import { plainProject } from './sandbox.ts';

export const USERS = `CREATE TABLE users (id serial PRIMARY KEY, name text, email text);
  INSERT INTO users (name, email) SELECT 'n' || i, i || '@example.com' FROM generate_series(1, 1300) i;
  CREATE TABLE notes (id serial PRIMARY KEY, body text); INSERT INTO notes (body) VALUES ('first');`;

/** One server for the suite that calls this. `shop` gives a project whose `.env` names a new database on it. */
export function withPostgres() {
  const suite = {
    server: undefined,
    shop(t, script = USERS, { user = 'app', makeProject = plainProject } = {}) {
      const database = suite.server.database(script, user);
      const files = { '.env': `DATABASE_URL=${database.url}\n`, '.gitignore': '.env\n', 'a.txt': 'one' };
      return [makeProject(t, files), database];
    },
  };
  before(async () => {
    suite.server = await startPostgres();
  });
  after(() => suite.server.close());
  return suite;
}

/** An application's connection, which is closed with the test. */
export async function application(t, { url }) {
  const client = new pg.Client({ connectionString: url, application_name: 'the app' });
  client.on('error', () => {});
  await client.connect();
  t.after(() => client.connection.stream.destroy());
  return Object.assign(client, { lost: once(client.connection.stream, 'close') });
}

/** Runs the built command, checks its exit status, and returns all that it printed. */
export function says(project, args, status = 0, options = {}) {
  const result = project.clawback(args, options);
  assert.equal(result.status, status, result.stdout + result.stderr);
  return result.stdout + result.stderr;
}
