import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { planJob } from '../../src/features/heartbeat/schedule.ts';
import { installRuntime } from '../../src/platform/runtime/install-runtime.ts';
import { needs } from '../support/programs.ts';
import { gitProject, plainProject, sandbox } from '../support/sandbox.ts';

const SUDO = process.getuid() === 0 ? [] : ['sudo', '-n'];

function asRoot(words, options = {}) {
  const [program, ...args] = [...SUDO, ...words];
  return spawnSync(program, args, { encoding: 'latin1', cwd: '/', ...options });
}

// Making a user is not something to do unasked through a developer's sudo.
const mayMakeUser = SUDO.length === 0 || process.env.CI === 'true';
const asNewUser = mayMakeUser ? needs('crontab', 'useradd', 'runuser') : { skip: 'only root can make a user' };

test(
  "with the real crontab, it edits only its own line, which works in cron's bare environment",
  asNewUser,
  async (t) => {
    const user = `clawback-${randomBytes(4).toString('hex')}`;
    const box = sandbox(t);
    const [project, other] = ["it's 100% é", 'other'].map((name) => box.folder(name).write({ a: '1' }));
    for (const folder of [project, other]) folder.sh('git init -q; git add a; git commit -qm start');
    // The user may be unable to reach this checkout, or this Node.
    const launcher = await installRuntime({ home: path.join(box.base, 'package') });
    const node = path.join(box.base, 'node');
    fs.copyFileSync(process.execPath, node);
    const program = path.join(/^copy='?(.*?)'?$/m.exec(fs.readFileSync(launcher, 'utf8'))[1], 'dist/bin/clawback.js');
    project.sh('echo 2 > a; touch -t 202001010000 a');

    const as = (env, words, options) => {
      const variables = Object.entries(env).flatMap(([name, value]) => (value ? `${name}=${value}` : []));
      return asRoot(['runuser', '-u', user, '--', 'env', '-i', ...variables, ...words], options);
    };
    const heartbeat = ({ root }, ...words) => {
      const { status, stdout, stderr } = as(box.env, [node, program, '-C', root, 'heartbeat', ...words]);
      assert.equal(status, 0, stderr);
      return stdout;
    };
    const table = () => as(box.env, ['crontab', '-l']).stdout;

    assert.equal(asRoot(['useradd', '--no-create-home', '--home-dir', box.home, user]).status, 0);
    try {
      asRoot(['chown', '-R', user, box.base]);
      assert.match(heartbeat(project, '--uninstall'), /has no line/);
      heartbeat(other, '--install', '--every', '1d');
      const theirs = `# caf\xe9\nMAILTO=""\n\n0 0 1 1 * true clawback heartbeat\n${table()}`;
      assert.equal(as(box.env, ['crontab', '-'], { input: Buffer.from(theirs, 'latin1') }).status, 0);
      assert.match(
        heartbeat(project, '--install'),
        /Installed.*\n {2}\*\/30 \* .*\n.*\n {2}openclaw cron add .*\n.*HEARTBEAT.md/,
      );
      heartbeat(project, '--install', '--every', '2h');
      assert.ok(table().startsWith(theirs));
      const [, command] = /^0 \*\/2 \* \* \* (.*)\n$/.exec(
        Buffer.from(table().slice(theirs.length), 'latin1').toString(),
      );

      assert.doesNotMatch(command, /(?<!\\)%/);
      asRoot(['rm', '-rf', path.join(box.base, 'package')]);
      const run = as({ PATH: '/usr/bin:/bin', LOGNAME: user }, ['/bin/sh', '-c', command.replaceAll('\\%', '%')]);
      assert.deepEqual([run.status, run.stdout, run.stderr], [0, '', '']);
      assert.equal(as(box.env, ['git', '-C', project.root, 'log', '-1', '--format=%s']).stdout, 'chore: update `a`\n');

      asRoot(['rm', '-rf', project.root]);
      as(box.env, [path.join(box.env.CLAWBACK_HOME, 'bin/clawback'), '-C', project.root, 'heartbeat', '--uninstall']);
      assert.equal(table(), theirs);
    } finally {
      asRoot(['crontab', '-u', user, '-r']);
      asRoot(['chown', '-R', String(process.getuid()), box.base]);
      assert.equal(asRoot(['userdel', user]).status, 0);
    }
  },
);

test('a crontab that cannot be read is never replaced', (t) => {
  const project = gitProject(t, { a: '1' });
  const tools = project.box
    .folder('tools')
    .write({ crontab: '#!/bin/sh\necho "$1" >> "$0.calls"; echo denied >&2; exit 1\n' });
  tools.sh('chmod +x crontab');
  const { status, stderr } = project.clawback(['heartbeat', '--install'], {
    env: { PATH: `${tools.root}:${project.env.PATH}` },
  });
  assert.deepEqual([status, tools.read('crontab.calls')], [1, '-l\n']);
  assert.match(stderr, /^ERROR: The crontab could not be read\n {2}denied\n/);
});

test('an interval or a path that cron cannot express is refused', (t) => {
  const { context, root } = plainProject(t);
  const times = (every) => planJob(context, root, every, []).crontab.split(' PATH=')[0];
  assert.deepEqual(['5m', '60m', '6h', '24h'].map(times), ['*/5 * * * *', '0 * * * *', '0 */6 * * *', '0 0 * * *']);
  for (const every of ['45m', '30s', '0m', '5h', '2d', '30', 'often']) assert.throws(() => times(every), /cron cannot/);
  for (const name of ['a\nb', 'x'.repeat(1000)])
    assert.throws(() => planJob(context, `/${name}`, '1h', []), /do not fit/);
});
