import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { driverOf } from '../support/database-driver.ts';
import { skipOutsideCi } from '../support/programs.ts';
import { agentRuns, assertUndoes, undo } from '../support/recovery.ts';
import { PASSWORD, REDIS_PROGRAMS, startRedis } from '../support/redis.ts';
import { plainProject } from '../support/sandbox.ts';

const many = (count, word) => Array.from({ length: count }, (_, at) => word(at)).join(' ');

const everyType = (version) => String.raw`
  SET "bin\x00\xff\t\n\"\\key" "\x00\x01\x7f\x80\xff\r\n\t\\u0041/"
  SET "" ""
  SET cart abc PX 3600000
  SETBIT bits 70000 1
  PFADD visitors a b c
  GEOADD places 13.361389 38.115556 Palermo
  RPUSH jobs b a b ${many(9000, (at) => at)}
  SADD tags z 1 a
  SADD crowd ${many(700, (at) => `m${at}`)}
  HSET user zeta 1 alpha 2 __proto__ 3
  HSET wide ${many(700, (at) => `f${at} ${at}`)}
  ZADD scores 0.1 x -inf y 1e300 z 0.30000000000000004 w
  ${[1, 2, 3, 10, 11].map((id) => `XADD events ${id}-1 b ${id} a again a twice`).join('\n')}
  XGROUP CREATE events workers 0
  XGROUP CREATE events late $
  XREADGROUP GROUP workers ann COUNT 3 STREAMS events >
  XREADGROUP GROUP workers bob COUNT 1 STREAMS events >
  XGROUP CREATECONSUMER events workers idle
  XTRIM events MAXLEN 4
  XDEL events 3-1
  XGROUP CREATE empty waiting $ MKSTREAM
  ${version >= 7.4 ? 'HSET codes a 1 b 2\nHPEXPIREAT codes 4102444800123 FIELDS 1 a' : ''}
  SELECT 3
  SET other three
  SELECT 20
  SET other twenty`;

for (const [make, programs] of Object.entries(REDIS_PROGRAMS)) {
  describe(make, programs ? {} : skipOutsideCi(`${make}-server or micromamba must be installed for this test`), () => {
    let server;
    before(async () => {
      server = await startRedis(make);
    });
    after(() => server.close());

    function cache(t, commands) {
      server.send(`FLUSHALL\n${commands}`);
      return plainProject(t, { '.env': `REDIS_URL=${server.url}/0\nQUEUE_URL=${server.url}/3\n` });
    }

    test('FLUSHALL is undone exactly, by the server’s own digest', async (t) => {
      const project = cache(t, everyType(server.version));
      const look = () =>
        server
          .send(`DEBUG DIGEST\nHGETALL user\n${server.version >= 7 ? 'PEXPIRETIME cart' : ''}
            ${server.version >= 7.4 ? 'HPEXPIRETIME codes FIELDS 2 a b' : ''}
            ${server.send('EXISTS events') === '1' ? 'XINFO STREAM events FULL\nXINFO STREAM empty FULL' : ''}`)
          .replace(/^((seen|active)-time|radix-tree-\w+)\n.*/gm, '');
      const { data } = await assertUndoes(project, () => server.send('FLUSHALL'), { look });
      assert.deepEqual(data.map(({ what }) => what).slice(1), ['db3: 1 key inserted', 'db20: 1 key inserted']);
      assert.ok(Number(server.send('TTL cart')) > 3000);
      const edits =
        'PERSIST cart\nHSET user mid 0\nSET tags text\nLPOP jobs\nXACK events workers 2-1\nSWAPDB 3 4\nSET new 1';
      await assertUndoes(project, () => server.send(edits), { look });
    });

    test('only the turn’s keys go back', async (t) => {
      const project = cache(
        t,
        'MSET a 1 b 1 c 1\nXGROUP CREATE jobs workers $ MKSTREAM\nXGROUP CREATECONSUMER jobs workers ann',
      );
      await agentRuns(project, () => server.send('MSET a 2 made 2'));
      server.send('MSET b theirs fresh theirs\nXREADGROUP GROUP workers ann STREAMS jobs >');
      assert.deepEqual((await undo(project, { confirmed: true })).left, []);
      assert.equal(server.send('MGET a made b fresh'), '1\n\ntheirs\ntheirs');
    });

    test('a key that expires is nobody’s change', async (t) => {
      const project = cache(t, 'SET c 1');
      const expires = Date.now() + 2500;
      server.send(`MSET brief 1 gone 1\nPEXPIREAT brief ${expires}\nPEXPIREAT gone ${expires}`);
      await agentRuns(project, () => server.send('DEL c gone'));
      await setTimeout(expires - Date.now());
      assert.deepEqual((await undo(project)).left, []);
      assert.equal(server.send('MGET brief gone c'), '\n\n1');
    });

    test('a restore is all or nothing, and never overwrites a key that was written meanwhile', async (t) => {
      const { driver, database, read } = await driverOf(cache(t, 'MSET a 1 b 1'));
      server.send("CONFIG SET requirepass ''");
      await driver.stamp(database).finally(() => server.send(`CONFIG SET requirepass ${PASSWORD}`));
      const stamp = await driver.stamp(database);
      const wanted = await read();
      assert.equal(await driver.stamp(database), stamp);
      server.send('MSET a 2 b 2\nSAVE');
      assert.notEqual(await driver.stamp(database), stamp);
      const now = await read();

      await (await driver.stage(database, now, wanted)).close();
      assert.equal(server.send('MGET a b'), '2\n2');
      const pending = await driver.stage(database, now, wanted);
      server.send('SET b theirs');
      await assert.rejects(pending.commit().finally(pending.close), /but for 1 key that someone wrote just now/);
      assert.equal(server.send('MGET a b'), '1\ntheirs');
      await assert.rejects(driver.stage(database, now, wanted), /db0 was written to just now/);
      await assert.rejects(
        driver.stamp({ ...database, password: `${PASSWORD}x` }),
        (error) => !error.message.includes(PASSWORD),
      );
    });

    test('another server on the same port gets none of the keys, unless a person says so', async (t) => {
      const project = cache(t, 'SET a 1');
      await agentRuns(project, () => server.send('DEL a'));
      await server.replace();
      assert.match((await undo(project)).left[0].why, /another server has its port now/);
      assert.equal(server.send('DBSIZE'), '0');
    });
  });
}
