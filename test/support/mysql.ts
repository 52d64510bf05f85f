import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { installFromCondaForge, serverPlace, serverPrograms } from './servers.ts';

export const PASSWORD = 'pw-7b30e5a1d8';

/** Where each make's server is. TEST_MYSQL names a version of conda-forge's to use, such as 8.0. */
const version = process.env.TEST_MYSQL ? `=${process.env.TEST_MYSQL}` : '';
export const MYSQL_PROGRAMS = {
  MariaDB: serverPrograms('mariadbd'),
  MySQL: installFromCondaForge(`mysql-server${version} mysql-client${version}`),
};

/** A server with `root`, and a user `app` who has every right on the databases whose names begin with `shop`. */
export async function startMysql(make) {
  const isMariaDb = make === 'MariaDB';
  const place = await serverPlace();
  const folder = MYSQL_PROGRAMS[make];
  const [daemon, client, dumper] = isMariaDb
    ? [`${folder}/mariadbd`, 'mariadb', 'mariadb-dump']
    : ['mysqld', 'mysql', 'mysqldump'].map((name) => `${folder}/${name}`);
  const socket = path.join(place.folder, 'socket');
  const common = [
    '--no-defaults',
    `--datadir=${place.folder}/data`,
    '--innodb-buffer-pool-size=32M',
    '--innodb-flush-log-at-trx-commit=0',
    '--performance-schema=0',
    ...(isMariaDb ? ['--innodb-log-file-size=8M'] : ['--loose-innodb-redo-log-capacity=8M', '--sync-binlog=0']),
  ];
  if (isMariaDb)
    place.run('mariadb-install-db', [...common, '--auth-root-authentication-method=normal', '--skip-test-db']);
  else place.run(daemon, [...common, '--initialize-insecure']);
  const asRoot = (program, args, input = undefined) =>
    spawnSync(program, ['--no-defaults', '-S', socket, '-u', 'root', '--default-character-set=utf8mb4', ...args], {
      env: { PATH: process.env.PATH, HOME: place.folder },
      input: input && Buffer.from(input),
      encoding: 'latin1',
      maxBuffer: 1 << 28,
      timeout: 60_000,
    });
  const succeeding = (...args) => {
    const { status, stdout, stderr } = asRoot(...args);
    if (status !== 0) throw new Error(`${args[0]} exited with ${status}:\n${stderr}`);
    return stdout.trimEnd();
  };
  const listening = ['--bind-address=127.0.0.1', `--port=${place.port}`, `--socket=${socket}`, '--skip-name-resolve'];
  await place.start(
    daemon,
    [...common, ...listening, ...(isMariaDb ? [] : ['--mysqlx=0'])],
    () => asRoot(client, ['-e', 'DO 1']).status === 0,
  );
  const admin = (script, ...name) => succeeding(client, ['-N', ...name], script);
  admin(`CREATE USER app@'127.0.0.1' IDENTIFIED BY '${PASSWORD}', admin@'127.0.0.1' IDENTIFIED BY '${PASSWORD}', reader;
    GRANT ALL ON \`shop%\`.* TO app@'127.0.0.1'; GRANT ALL ON *.* TO admin@'127.0.0.1' WITH GRANT OPTION`);
  let serial = 0;
  return {
    isMariaDb,
    admin,
    close: () => place.close('SIGKILL'),
    /** A new database in which root has run `script`. With no script, it is only a name. */
    database(script, user = 'app') {
      const name = `shop${++serial}`;
      if (script !== undefined) admin(`CREATE DATABASE ${name}; USE ${name};\n${script}`);
      const exists = () => admin(`SHOW DATABASES LIKE '${name}'`) !== '';
      const options = ['--skip-comments', '--skip-extended-insert', '--hex-blob', '--routines', '--events'];
      return {
        name,
        url: `mysql://${user}:${PASSWORD}@127.0.0.1:${place.port}/${name}`,
        sql: (text) => admin(text, name),
        /** The server's own dump, with the rows in an order that does not depend on where they lie, and the grants. */
        dump() {
          const own = isMariaDb ? [] : ['--loose-set-gtid-purged=OFF'];
          const lines = exists() ? succeeding(dumper, [...options, ...own, '--databases', name]).split('\n') : [];
          const isRow = (line) => /^(INSERT INTO `|\()/.test(line);
          const grants = admin('SHOW GRANTS FOR reader').split('\n');
          const all = [...lines.filter((line) => !isRow(line)), ...lines.filter(isRow).sort(), ...grants.sort()].join(
            '\n',
          );
          // MySQL 8.0 spells a check's strings anew at every ALTER of its table.
          return version === '=8.0' ? all.replace(/_utf8mb3'/g, "_utf8mb4'") : all;
        },
      };
    },
  };
}
