import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { needsPostgres, startPostgres } from '../support/postgres.ts';
import { agentRuns, redo, undo } from '../support/recovery.ts';
import { plainProject } from '../support/sandbox.ts';
import { MIGRATIONS, shopSchema } from './shop-schema.ts';

describe('PostgreSQL', needsPostgres(), () => {
  let server;
  before(async () => {
    server = await startPostgres();
  });
  after(() => server.close());

  function shop(t, script, user) {
    const database = server.database(script, user);
    return [plainProject(t, { '.env': `DATABASE_URL=${database.url}\n`, 'a.txt': 'one' }), database];
  }

  test('undo and redo are exact, by the server’s own dump', async (t) => {
    const [project, database] = shop(t, shopSchema(server.version), 'admin');
    const original = database.dump();
    for (const [name, script, oldest = 0] of MIGRATIONS) {
      if (server.version < oldest) continue;
      await t.test(name, async () => {
        await agentRuns(project, () => database.sql(script));
        const migrated = database.dump();
        assert.notEqual(migrated, original);
        assert.deepEqual((await undo(project)).left, []);
        assert.equal(database.dump(), original);
        assert.deepEqual((await redo(project)).left, []);
        assert.equal(database.dump(), migrated);
        await undo(project);
      });
    }
    assert.equal(database.dump(), original);
  });
});
