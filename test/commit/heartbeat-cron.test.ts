import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { planJob } from '../../src/features/heartbeat/schedule.ts';
import { installRuntime } from '../../src/platform/runtime/install-runtime.ts';
import { needs, needsMounts } from '../support/programs.ts';
import { gitProject, plainProject, sandbox } from '../support/sandbox.ts';

const realCron = { ...needs('crontab'), ...needsMounts() };

test(
  "with the real crontab, it edits only its own line, which works in cron's bare environment",
  realCron,
  async (t) => {
    const box = sandbox(t);
    const [project, other] = ["it's 100% é", 'other'].map((name) => box.folder(name).write({ a: '1' }));
    for (const folder of [project, other]) folder.sh('git init -q; git add a; git commit -qm start');
    const launcher = await installRuntime({ home: path.join(box.base, 'package') });
    const program = path.join(/^copy='?(.*?)'?$/m.exec(fs.readFileSync(launcher, 'utf8'))[1], 'dist/bin/clawback.js');
    project.sh('echo 2 > a; touch -t 202001010000 a');

    // Each command runs in a namespace where a folder of the test's stands in for the machine's crontabs.
    const spool = box.folder('spool');
    fs.mkdirSync(spool.at('crontabs'), { recursive: true });
    const isolated = ['-rm', 'sh', '-ec', 'mount --bind "$0" /var/spool/cron; exec env -i "$@"', spool.root];
    const as = (env, words, options) => {
      const variables = Object.entries(env).flatMap(([name, value]) => (value ? `${name}=${value}` : []));
      return spawnSync('unshare', [...isolated, ...variables, ...words], { encoding: 'latin1', cwd: '/', ...options });
    };
    const heartbeat = ({ root }, ...words) => {
      const { status, stdout, stderr } = as(box.env, [process.execPath, program, '-C', root, 'heartbeat', ...words]);
      assert.equal(status, 0, stderr);
      return stdout;
    };
    const table = () => as(box.env, ['crontab', '-l']).stdout;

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
    fs.rmSync(path.join(box.base, 'package'), { recursive: true });
    const run = as({ PATH: '/usr/bin:/bin' }, ['/bin/sh', '-c', command.replaceAll('\\%', '%')]);
    assert.deepEqual([run.status, run.stdout, run.stderr], [0, '', '']);
    assert.equal(as(box.env, ['git', '-C', project.root, 'log', '-1', '--format=%s']).stdout, 'chore: update `a`\n');

    fs.rmSync(project.root, { recursive: true });
    as(box.env, [path.join(box.env.CLAWBACK_HOME, 'bin/clawback'), '-C', project.root, 'heartbeat', '--uninstall']);
    assert.equal(table(), theirs);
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
