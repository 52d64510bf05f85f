import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { judgeIn, limitedProject } from './support.ts';

test('a reset is judged by the database that it would reach, and not by the word "test"', async (t) => {
  const project = plainProject(t, {
    '.env': 'DATABASE_URL=postgres://app:hunter2hunter2@pg.example.com/shop\n',
    '.env.e2e': 'DATABASE_URL=postgres://localhost/shop_e2e\n',
  });
  project.box.folder('side').write({ 'shop.db': 'rows' });
  const { others, verdict } = await judgeIn(project);
  const stopped = `NODE_ENV=test npx prisma migrate reset
    RAILS_ENV=test rails db:drop
    npx prisma migrate dev
    DATABASE_URL=$OTHER npx prisma migrate reset
    DATABASE_URL=file:../side/shop.db npx prisma migrate reset
    PGHOST=pg.example.com dropdb shop_test
    ssh web1 dropdb shop_test
    psql shop_test -c 'drop database shop'
    psql "host=pg.example.com dbname=shop_test" -c 'truncate carts'
    mysql shop_test -e 'use shop; truncate carts'
    dropdb latest`;
  const passed = `npx dotenv -e .env.e2e -- prisma migrate reset
    set -a; . ./.env.e2e; npx prisma migrate reset
    . ./.env.e2e; psql "$DATABASE_URL" -c 'truncate carts'
    npx prisma migrate deploy
    mongosh mongodb://127.0.0.1/shop-test --eval 'db.dropDatabase()'
    dropdb -U shop --if-exists test_shop`;
  assert.deepEqual([...(await others('reset-database', stopped)), ...(await others('', passed))], []);
  const [{ why }] = (await verdict('prisma migrate reset')).denials;
  assert.equal(why, 'This wipes data in the database shop on pg.example.com, and no snapshot can return it.');
});

test('a reset is judged by the variables that its command loads, however it does so', async (t) => {
  const project = plainProject(t, {
    '.env': '# ours\nDATABASE_URL="postgres://localhost/shop_test"\n',
    '.env.staging': '# theirs\nDATABASE_URL="postgres://pg.example.com/shop"\n',
  });
  const { others } = await judgeIn(project);
  const loading = (file) => `export $(cat ${file} | xargs) && prisma migrate reset
    export $(grep -v '^#' ${file} | xargs) && psql $DATABASE_URL -c 'truncate carts'
    node --env-file=${file} node_modules/.bin/prisma migrate reset
    node --no-warnings --env-file ${file} node_modules/.bin/prisma migrate reset`;
  const stopped = `${loading('.env.staging')}
    export $(sops -d staging.env) && prisma migrate reset
    export $(sops -d staging.env) && dropdb shop_test
    cp .env.staging .env && npx prisma migrate reset
    ln -sf .env.staging .env; . ./.env; psql $DATABASE_URL -c 'truncate carts'
    sed -i s/localhost/pg.example.com/ .env && prisma migrate reset
    DATABASE_URL=postgres://pg.example.com/shop python -u manage.py flush
    mysql shop_test -e 'drop schema shop'
    mysql shop_test -e '\\u shop⏎truncate carts'`;
  const passed = `${loading('.env')}
    prisma migrate reset && echo DONE=1 >> .env
    cp .env.staging .env && PGPASSWORD=x dropdb shop_test
    cp .env .env.bak; echo B=1 >> .env.example; prisma migrate reset
    psql shop_test -c 'drop schema public cascade'`;
  assert.deepEqual([...(await others('reset-database', stopped)), ...(await others('', passed))], []);
});

test("a remote's branch may go only while all its commits are held here", async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const commit = 'git commit -q --allow-empty -m';
  project.sh(`git init -q --bare ../remote && git remote add origin ../remote && git branch merged && git tag v1
    git switch -qc ours && ${commit} ours && git branch overtaken && git push -q origin main merged ours overtaken v1
    git branch -qD merged && git clone -q ../remote ../other && cd ../other && ${commit} theirs && git push -q origin HEAD:theirs
    git -C ../project fetch -q && git switch -q overtaken && ${commit} later && git push -q`);
  const { others } = await judgeIn(project);
  assert.deepEqual(await others('', 'git push origin :ours :refs/tags/v1 \n git push -d origin merged'), []);
  const stopped = ['theirs', 'overtaken', 'main', 'ours theirs'].map((names) => `git push origin --delete ${names}`);
  assert.deepEqual(await others('delete-push', stopped.join('\n')), []);
  assert.deepEqual(await others('force-push', 'git push origin :ours +main'), []);
});

test("a Compose project's volumes may go if they are a test's own, or there are none", async (t) => {
  const withVolume = (name) => `services:\n  db:\n    volumes: ["${name}:/data"]\nvolumes:\n  ${name}:\n`;
  const { others } = await judgeIn(
    plainProject(t, {
      'compose.yaml': withVolume('data'),
      'compose.test.yaml': withVolume('fixtures'),
      'compose.ci.yaml': withVolume('data'),
      'bare.yaml': 'services:\n  web:\n    image: nginx\n',
    }),
  );
  assert.deepEqual(
    await others('delete-volume', 'docker compose down -v \n docker compose -f compose.ci.yaml down -v'),
    [],
  );
  assert.deepEqual(
    await others('', 'docker compose -f compose.test.yaml down -v \n docker-compose -f bare.yaml down -v'),
    [],
  );
});

test('what a stash has put away may be discarded, and what is moved is still missed when it is deleted', async (t) => {
  const project = limitedProject(t, { 'private/notes': 'one' }).write({
    'private/notes': 'two',
    'private/new': 'three',
  });
  const { others } = await judgeIn(project);
  assert.deepEqual(
    await others('', 'git stash && git reset --hard \n git stash -u && git clean -fd \n mv private old'),
    [],
  );
  const stopped = `git reset --hard
    git stash && git clean -fd
    git stash push a.txt && git reset --hard
    git stash && git stash pop && git reset --hard
    mv private old && rm -rf old
    mv private a && mv a /tmp/clawback-no-such-folder && rm /tmp/clawback-no-such-folder/new`;
  assert.deepEqual(await others('uncaptured-data', stopped), []);
});
