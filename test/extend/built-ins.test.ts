import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withErrorHooks } from '../../src/features/hooks/error-hooks.ts';
import { runHooks } from '../../src/features/hooks/run-hooks.ts';
import { runTelemetryHooks } from '../../src/features/hooks/telemetry-hooks.ts';
import { ClawbackError } from '../../src/platform/errors/clawback-error.ts';
import { plainProject } from '../support/sandbox.ts';
import { editCall, open, register, shellCall, table, trust, userFolder } from './support.ts';

async function withBuiltIn(t, type, config, files = {}) {
  const folder = plainProject(t, { ...files, '.clawback/hooks.toml': table({ name: 'it', type, config }) });
  const project = await trust(folder);
  const stops = async (call) => (await runHooks(project, type, call)).stopped?.reason;
  /** Only asks about each command. None is run. */
  const denied = async (commands) => {
    const reasons = await Promise.all(commands.map((command) => stops(shellCall(folder, command))));
    return commands.filter((_, index) => reasons[index]);
  };
  return { folder, project, stops, denied };
}

test('deny_paths stops edits and commands that would change a path, however it is named', async (t) => {
  const paths = ['migrations/', '*.lock', '!migrations/README.md', '~/.ssh/'];
  const files = { 'db/migrations/1.sql': '', 'node_modules/knex/migrations/a.js': '', 'src/a.ts': '' };
  const { folder, stops, denied } = await withBuiltIn(
    t,
    'before_tool',
    { use: 'deny_paths', paths, reason: 'Add one.' },
    files,
  );
  folder.sh('ln -s db/migrations link; ln -s db/migrations/9.sql dangling');
  assert.equal(
    await stops(editCall(folder, 'db/migrations/1.sql')),
    'db/migrations/1.sql may not be changed. Add one.',
  );
  for (const file of ['link/2.sql', 'dangling', 'src/../a.lock', `${folder.box.home}/.ssh/config`])
    assert.ok(await stops(editCall(folder, file)), file);
  for (const file of ['src/a.ts', 'migrations.md', 'migrations/README.md'])
    assert.equal(await stops(editCall(folder, file)), undefined);
  assert.equal(await stops({ ...editCall(folder, 'a.lock'), kind: 'read' }), undefined);
  const changing = [
    'echo x >> db/migrations/1.sql',
    'cd db && sed -i s/a/b/ migrations/*.sql',
    'rm -rf db',
    'mv db old',
    `apply_patch <<'END'\n*** Begin Patch\n*** Delete File: db/migrations/1.sql\n*** End Patch\nEND`,
    'git rm -r db',
    `sh -c 'touch link/2.sql'`,
    'cp src/a.ts db/migrations',
  ];
  const harmless = [
    'cat db/migrations/1.sql',
    'echo "rm db/migrations/1.sql"',
    'rm -rf node_modules src',
    'cp db/migrations/1.sql db',
  ];
  assert.deepEqual(await denied([...changing, ...harmless]), changing);
});

test('deny_paths with reads also stops reading', async (t) => {
  const { folder, stops, denied } = await withBuiltIn(t, 'tool_selection', {
    use: 'deny_paths',
    paths: ['.env'],
    reads: true,
  });
  assert.ok(await stops({ ...editCall(folder, '.env'), kind: 'read' }));
  assert.deepEqual(await denied(['cat .env', 'node --env-file=.env a.js', 'ls .']), [
    'cat .env',
    'node --env-file=.env a.js',
  ]);
});

test('deny_commands matches programs in chains and wrappers, and not quoted text', async (t) => {
  const config = {
    use: 'deny_commands',
    commands: ['npm publish', 'git push * main', 'rm -r', 'git clean -fd', 'find -delete'],
    patterns: ['^curl .*--upload-file'],
  };
  const { denied } = await withBuiltIn(t, 'before_tool', config);
  const forbidden = [
    'npm test && npm publish',
    'env A=1 /usr/bin/npm --tag next publish',
    `bash -c "npm 'publish'"`,
    'git -C sub push origin main',
    'rm -fr a',
    'git clean -xdf',
    'git clean -d -f',
    'find . -delete',
    'curl x --upload-file a',
  ];
  const allowed = [
    'echo "npm publish"',
    'npm run publish',
    'git commit -m "git push origin main"',
    'git push origin fix',
    'rm a',
    'git clean -nd',
    'find . -depth -ls',
    'curl x',
  ];
  assert.deepEqual(await denied([...forbidden, ...allowed]), forbidden);
});

test('log_requests masks secrets, cuts long text, and starts a new file at its limit', async (t) => {
  const config = { use: 'log_requests', file: 'logs/calls.jsonl', max_chars: 60, max_mb: 0.0001 };
  const { folder, stops } = await withBuiltIn(t, 'before_tool', config);
  await stops(shellCall(folder, `login ghp_${'a1B2c3'.repeat(6)}`));
  await stops(shellCall(folder, 'x'.repeat(100)));
  assert.equal(JSON.parse(folder.read('logs/calls.jsonl.1')).data.args.command, 'login [masked]');
  assert.equal(JSON.parse(folder.read('logs/calls.jsonl')).data.command, `${'x'.repeat(60)}…`);
});

test('log_requests keeps no line that a tool read from a secret file, or wrote to one', async (t) => {
  const { folder, stops } = await withBuiltIn(t, 'after_tool', { use: 'log_requests', file: 'calls.jsonl' });
  const line = 'PLAIN=unguessable';
  await stops({ ...editCall(folder, '.env'), args: { content: line }, result: line, ok: true });
  const { args, paths, result } = JSON.parse(folder.read('calls.jsonl')).data;
  assert.deepEqual([args, paths, result], [{}, [folder.at('.env')], '[a secret file, not shown]']);
});

test('a built-in does not follow a link out of the project, or overwrite a file that is not its own', async (t) => {
  const config = { use: 'export_metrics', file: 'out/notes' };
  const { folder, project } = await withBuiltIn(t, 'metrics_aggregation', config, { 'out/notes': 'mine\n' });
  const report = () => runTelemetryHooks(project, { event: 'tool', name: 'a', ok: true });
  await report();
  assert.match(folder.warnings.pop(), /was left alone/);
  assert.equal(folder.read('out/notes'), 'mine\n');
  folder.sh('rm -r out; ln -s "$HOME" out');
  await report();
  assert.match(folder.warnings.pop(), /leads out of the project/);
  assert.equal(folder.exists('out/notes'), false);
});

test('tokens, cost and metrics add up over calls that end side by side', async (t) => {
  const folder = plainProject(t);
  const user = userFolder(folder).write({
    'hooks.toml': `${table({ name: 'metrics', type: 'performance_monitoring', config: { use: 'export_metrics' } })}
      ${table({ name: 'tokens', type: 'metrics_aggregation', config: { use: 'track_tokens' } })}
      prices = { big = { input = 99, output = 99 }, big-2 = { input = 2, cached = 1, output = 10 } }`,
  });
  const project = await open(folder);
  const usage = { input_tokens: 1_000_000, cached_tokens: 500_000, output_tokens: 100_000 };
  const report = (name) => runTelemetryHooks(project, { event: 'model', name, ok: true, usage, duration_ms: 500 });
  await Promise.all(['big-2.1', 'big-2.1', 'big-2.1', 'odd "one"'].map(report));
  assert.deepEqual(JSON.parse(user.read('hook-data/tokens.json')).models, {
    'big-2.1': { input_tokens: 3_000_000, cached_tokens: 1_500_000, output_tokens: 300_000, cost: 7.5 },
    'odd "one"': { ...usage, cost: null },
  });
  const lines = user.read('hook-data/metrics.prom').split('\n');
  const labels = 'source="clawback",event="model",name="big-2.1"';
  const expected = [
    '# TYPE clawback_duration_seconds histogram',
    `clawback_events_total{${labels},outcome="ok"} 3`,
    `clawback_tokens_total{${labels},direction="output"} 300000`,
    `clawback_duration_seconds_bucket{${labels},le="0.1"} 0`,
    `clawback_duration_seconds_bucket{${labels},le="+Inf"} 3`,
    `clawback_duration_seconds_sum{${labels}} 1.5`,
    'clawback_events_total{source="clawback",event="model",name="odd \\"one\\"",outcome="ok"} 1',
  ];
  assert.deepEqual(
    expected.filter((line) => !lines.includes(line)),
    [],
  );
});

async function attemptsAt(project, message) {
  let attempts = 0;
  const work = async () => {
    attempts++;
    throw new ClawbackError('execution', message);
  };
  const error = await withErrorHooks(project, { during: 'model', name: 'm' }, work).catch((thrown) => thrown);
  return [attempts, error.message];
}

test('retry_errors retries only what may pass, and no hook gets more than five retries', async (t) => {
  const { project } = await withBuiltIn(t, 'error_recovery', { use: 'retry_errors', delay_ms: 1 });
  assert.deepEqual(await attemptsAt(project, 'HTTP 503'), [3, 'HTTP 503']);
  assert.deepEqual(await attemptsAt(project, 'no such model'), [1, 'no such model']);
  register(t, 'error_recovery', () => ({ retry: true }));
  assert.deepEqual(await attemptsAt(project, 'no such model'), [6, 'no such model']);
});

test('an error is intercepted, transformed and logged in that order, and a stop forbids the retry', async (t) => {
  const project = await open(plainProject(t));
  const logged = [];
  register(t, 'error_interception', ({ data }) =>
    data.attempt === 2 ? { stop: 'enough' } : { data: { message: `${data.message} seen` } },
  );
  register(t, 'error_transformation', ({ data }) => ({ data: { message: data.message.toUpperCase() } }));
  register(t, 'error_recovery', () => ({ retry: true }));
  register(t, 'error_logging', ({ data }) => void logged.push(data.message));
  assert.deepEqual(await attemptsAt(project, 'bad'), [2, 'enough']);
  assert.deepEqual(logged, ['BAD SEEN', 'enough']);
});
