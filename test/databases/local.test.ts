import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import { describe, test } from 'node:test';
import { needsPostgres, PASSWORD } from '../support/postgres.ts';
import { agentRuns, snapshot, undo } from '../support/recovery.ts';
import { freePort } from '../support/servers.ts';
import { withPostgres } from '../support/shop.ts';

const FORWARDER = `const [title, from, to, log] = process.argv.slice(1);
  process.title = title;
  net.createServer((near) => {
    fs.appendFileSync(log, 'connection\\n');
    stream.pipeline(near, net.connect(+to, '127.0.0.1'), near, () => {});
  }).listen(+from, '127.0.0.1', () => console.log('ready'));`;

describe('only what is provably local is connected to', needsPostgres(), () => {
  const suite = withPostgres();

  /** A process of this name that forwards a new port to the server. */
  async function forwarder(project, title) {
    const [port, log] = [await freePort(), `${project.box.base}/connections-${title}`];
    const { child } = project.start(process.execPath, ['-e', FORWARDER, title, port, suite.server.port, log]);
    await once(child.stdout, 'data');
    return { port, wasEntered: () => fs.existsSync(log) };
  }

  /** Answers as `docker` does for one container, in which `program` runs. */
  function standInForDocker(project, port, program) {
    const tools = project.box.folder('tools').write({
      docker: `#!/bin/sh
        echo "$@" >>"$0.calls"
        case $1 in
          context) echo unix:///run/stand-in.sock ;;
          ps) echo '4f1c9e77b2aa 0.0.0.0:${port}->${suite.server.port}/tcp, [::]:${port}->${suite.server.port}/tcp' ;;
          top) printf 'PID COMMAND\\n41 ${program}\\n' ;;
          exec) while [ "$1" != pg_dump ]; do shift; done; PATH=${suite.server.bin} exec "$@" ;;
        esac`,
    });
    fs.chmodSync(tools.at('docker'), 0o755);
    project.env.PATH = `${tools.root}:${process.env.PATH}`;
    return tools;
  }

  test('a tunnel is never entered, whether or not it runs in a container', async (t) => {
    const [project, { name }] = suite.shop(t);
    for (const [title, inside, engine] of [
      ['ssh'],
      ['docker-proxy', 'socat'],
      ['rootlesskit', 'postgres', 'ssh://far'],
    ]) {
      const { port, wasEntered } = await forwarder(project, title);
      standInForDocker(project, port, inside);
      project.env.DOCKER_HOST = engine;
      project.write({ '.env': `DATABASE_URL=postgres://app:${PASSWORD}@localhost:${port}/${name}` });
      await snapshot(project);
      assert.match(
        project.warnings.join(),
        new RegExp(`${port}/${name} \\(its port is held by ${title}, which may be a`),
      );
      assert.equal(wasEntered(), false);
    }
  });

  test('a server in a container is found by its Compose file, and dumped there with no password in an argument', async (t) => {
    const [project, database] = suite.shop(t);
    const { port } = await forwarder(project, 'docker-proxy');
    const tools = standInForDocker(project, port, 'postgres');
    project.write({
      '.env': `DB_PASS=${PASSWORD}`,
      'compose.yaml': `services:
  db:
    image: postgres:17-alpine
    ports: ["\${DB_PORT:-${port}}:5432"]
    environment: { POSTGRES_USER: app, POSTGRES_PASSWORD: $DB_PASS, POSTGRES_DB: ${database.name} }`,
    });
    const look = () => database.sql('SELECT count(email) FROM users');
    await agentRuns(project, () => database.sql('ALTER TABLE users DROP email'));
    assert.deepEqual((await undo(project)).left, []);
    assert.equal(look(), '1300');
    const calls = tools.read('docker.calls');
    assert.ok(/^exec .*-e PGPASSWORD .*pg_dump/m.test(calls) && !calls.includes(PASSWORD), calls);

    // The schema is read again only when it has changed.
    database.sql('DELETE FROM notes');
    await snapshot(project);
    assert.equal(tools.read('docker.calls'), calls);
  });

  test('a socket is reached too, and a missing password is named', async (t) => {
    const [project, { name }] = suite.shop(t);
    const { folder, port } = suite.server;
    project.write({ '.env': `PGHOST=${folder}\nPGPORT=${port}\nPGDATABASE=${name}\nPGUSER=app\n` });
    await snapshot(project);
    assert.match(project.warnings.at(-1), /its server asks for a password/);
    project.sh(`echo PGPASSWORD=${PASSWORD} >>.env`);
    await snapshot(project, { scope: [`db:${name}`] });
  });
});
