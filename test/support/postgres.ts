import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { listIfPresent } from '../../src/platform/disk/read.ts';
import { skipOutsideCi } from './programs.ts';
import { installFromCondaForge, serverPlace, serverPrograms } from './servers.ts';

const DEBIAN = '/usr/lib/postgresql';
export const PASSWORD = 'pw-4f1c9e77b2';

/** TEST_POSTGRES names a version of conda-forge's to use, such as 9.6. */
export const postgresBin = process.env.TEST_POSTGRES
  ? installFromCondaForge(`postgresql=${process.env.TEST_POSTGRES}`)
  : serverPrograms(
      'initdb',
      'postgresql',
      listIfPresent(DEBIAN).map((version) => `${DEBIAN}/${version}/bin`),
    );

export const needsPostgres = () =>
  postgresBin ? {} : skipOutsideCi('PostgreSQL or micromamba must be installed for this test');

/** A server with a superuser `admin`, and a user `app` who can only make databases. */
export async function startPostgres(folder = undefined, settings = ['fsync=off', 'autovacuum=off']) {
  const place = await serverPlace(folder);
  const data = path.join(place.folder, 'data');
  const passwordFile = path.join(place.folder, 'password');
  fs.writeFileSync(passwordFile, PASSWORD);
  const initialize = () =>
    place.run(`${postgresBin}/initdb`, [
      '-D',
      data,
      '-U',
      'admin',
      '-A',
      'md5',
      `--pwfile=${passwordFile}`,
      '-E',
      'UTF8',
      '--nosync',
    ]);
  const urlOf = (name, user = 'app') => `postgres://${user}:${PASSWORD}@127.0.0.1:${place.port}/${name}`;
  const client = (program, args, input = undefined) => {
    const env = { HOME: place.folder, LANG: 'C.UTF-8' };
    const { status, stdout, stderr } = spawnSync(`${postgresBin}/${program}`, args, {
      env,
      input,
      encoding: 'utf8',
      maxBuffer: 1 << 28,
    });
    if (status !== 0) throw new Error(`${program} exited with ${status}:\n${stderr}`);
    return stdout.trimEnd();
  };
  const psql = (url, script) => client('psql', ['-XqAt', '-v', 'ON_ERROR_STOP=1', url], script);
  const all = [
    `port=${place.port}`,
    'listen_addresses=127.0.0.1',
    `unix_socket_directories=${place.folder}`,
    ...settings,
  ];
  const isReady = () =>
    spawnSync(`${postgresBin}/pg_isready`, ['-h', '127.0.0.1', '-p', `${place.port}`, '-U', 'admin']).status === 0;
  let serial = 0;
  const server = {
    bin: postgresBin,
    folder: place.folder,
    port: place.port,
    version: Number.parseFloat(/\d[\d.]*/.exec(client('postgres', ['--version']))[0]),
    client,
    initialize,
    urlOf,
    start: () => place.start(`${postgresBin}/postgres`, ['-D', data, ...all.flatMap((each) => ['-c', each])], isReady),
    stop: () => place.stop('SIGINT'),
    close: () => place.close('SIGINT'),
    admin: (script, name = 'postgres') => psql(urlOf(name, 'admin'), script),
    /** A new database of `user`'s, in which `script` has run. */
    database(script = '', user = 'app') {
      const name = `shop${++serial}`;
      const url = urlOf(name, user);
      psql(urlOf('postgres', user), `CREATE DATABASE ${name};\n\\connect ${name}\n${script}`);
      return {
        name,
        url,
        id: `postgres:${place.port}/${name}`,
        sql: (text) => psql(url, text),
        /** The server's own dump, with the rows in an order that does not depend on where they lie. */
        dump() {
          const lines = client('pg_dump', ['--create', '--column-inserts', urlOf(name, 'admin')]).split('\n');
          // Before 11, it takes this grant for granted only on the schema that initdb made.
          const isImplied = (line) => server.version < 11 && line === 'GRANT ALL ON SCHEMA public TO PUBLIC;';
          const isRow = (line) => line.startsWith('INSERT ');
          return [
            ...lines.filter((line) => !isRow(line) && !isImplied(line) && !/^(--|\\(un)?restrict |$)/.test(line)),
            ...lines.filter(isRow).sort(),
          ].join('\n');
        },
      };
    },
  };
  initialize();
  await server.start();
  server.admin(`CREATE ROLE app LOGIN CREATEDB PASSWORD '${PASSWORD}'; CREATE ROLE reader;`);
  return server;
}
