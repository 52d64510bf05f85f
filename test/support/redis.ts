import { spawnSync } from 'node:child_process';
import { installFromCondaForge, serverPlace, serverPrograms } from './servers.ts';

export const PASSWORD = 'pw-9d2a61c0e4';

/** Where each make's programs are. TEST_REDIS names a version of conda-forge's to use, such as 6.2. */
export const REDIS_PROGRAMS = {
  redis: process.env.TEST_REDIS
    ? installFromCondaForge(`redis-server=${process.env.TEST_REDIS}`)
    : serverPrograms('redis-server', 'redis-server'),
  valkey: serverPrograms('valkey-server', 'valkey-server'),
};

/** A server with a password, which keeps nothing on disk. */
export async function startRedis(make) {
  const place = await serverPlace();
  const program = (name) => `${REDIS_PROGRAMS[make]}/${make}-${name}`;
  const client = (input) =>
    spawnSync(program('cli'), ['-h', '127.0.0.1', '-p', `${place.port}`], {
      env: { HOME: place.folder, REDISCLI_AUTH: PASSWORD },
      input,
      encoding: 'latin1',
      maxBuffer: 1 << 28,
    }).stdout.trimEnd();
  const version = Number.parseFloat(/v=(\S+)/.exec(spawnSync(program('server'), ['--version']).stdout)[1]);
  const settings = { bind: '127.0.0.1', port: place.port, dir: place.folder, save: '', databases: 32 };
  const args = Object.entries({
    ...settings,
    requirepass: PASSWORD,
    ...(version >= 7 && { 'enable-debug-command': 'yes' }),
  });
  const flags = args.flatMap(([name, value]) => [`--${name}`, `${value}`]);
  const start = (...more) => place.start(program('server'), [...flags, ...more], () => client('PING') === 'PONG');
  await start();
  return {
    version,
    port: place.port,
    url: `redis://:${PASSWORD}@127.0.0.1:${place.port}`,
    close: place.close,
    /** Puts a server with another data folder on the same port. */
    async replace() {
      await place.stop();
      place.run('mkdir', [`${place.folder}/other`]);
      await start('--dir', `${place.folder}/other`);
    },
    /** Runs commands, one a line, that must succeed. */
    send(commands) {
      const replies = client(commands);
      if (/^(ERR|WRONGTYPE|NOGROUP|Invalid argument)/m.test(replies)) throw new Error(replies);
      return replies;
    },
  };
}
