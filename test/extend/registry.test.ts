import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { listHooks } from '../../src/features/hooks/manage/list-hooks.ts';
import { setEnabled } from '../../src/features/hooks/manage/set-enabled.ts';
import { validateHooks } from '../../src/features/hooks/manage/validate-hooks.ts';
import { runBeforeToolHooks } from '../../src/features/hooks/tool-hooks.ts';
import { registerHook, runHooks } from '../../src/index.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { editCall, open, register, shell, shellCall, table, trust, userFolder } from './support.ts';

const deny = (name, paths, fields = {}) =>
  table({ name, type: 'before_tool', ...fields, config: { use: 'deny_paths', paths } });
const stopperOf = async (folder, file) =>
  (await runHooks(await open(folder), 'before_tool', editCall(folder, file))).stopped?.hook;

test('the project goes over the user, and both over extensions, by name', async (t) => {
  const all = (...names) => names.map((name) => deny(name, ['x'])).join('');
  const folder = plainProject(t, {
    '.clawback/hooks.toml': all('a'),
    '.clawback/extensions/team/hooks.toml': all('a', 'b', 'c'),
  });
  userFolder(folder).write({ 'hooks.toml': all('a', 'b'), 'extensions/mine/hooks.toml': all('a', 'b', 'c', 'd') });
  const hooks = await listHooks(await trust(folder));
  assert.deepEqual(
    hooks.map(({ name, origin, overrides, pending }) => [name, origin, overrides.length, pending]),
    [
      ['a', 'project', 3, false],
      ['b', 'user', 2, false],
      ['c', 'project_extension', 1, false],
      ['d', 'user_extension', 0, false],
    ],
  );
});

test('a higher priority runs first; a duplicate name and a negative priority warn', async (t) => {
  const folder = plainProject(t);
  const tables = [
    deny('last', ['x'], { priority: -1 }),
    deny('twice', ['y']),
    deny('twice', ['x']),
    deny('first', ['x'], { priority: 101 }),
  ];
  userFolder(folder).write({ 'hooks.toml': tables.join('') });
  assert.deepEqual([await stopperOf(folder, 'x'), await stopperOf(folder, 'y')], ['first', undefined]);
  assert.match(folder.warnings[0], /hooks.toml:4: last has a negative priority/);
  assert.match(folder.warnings[1], /hooks.toml:17: The name twice is used twice/);
});

test('each mistake names its line, its key and the nearest valid word', async (t) => {
  const cases = [
    [{ type: 'before_tol', script: 'a' }, /:3: hooks\[0\].type must be one of .* Did you mean before_tool\?/],
    [{ type: 'before_tool' }, /:1: hooks\[0\] needs a script or a \[hooks.config\]/],
    [{ type: 'before_tool', script: 'a', priorty: 1 }, /:5: .*priorty is not a known key. Did you mean priority\?/],
    [{ type: 'before_tool', script: 'a', timeout: 5000 }, /it is in seconds/],
    [{ type: 'before_tool', script: '../a' }, /script must be inside/],
    [{ type: 'before_tool', script: 'gone.sh' }, /gone.sh, does not exist/],
    [{ type: 'before_tool', script: 'bad.ts' }, /bad.ts, cannot be read: .*\(1:\d+\)/],
    [{ type: 'before_model', script: 'a', tools: ['edit'] }, /would never match/],
    [{ type: 'before_tool', config: { use: 'deny-path' } }, /Did you mean deny_paths\?/],
    [{ type: 'after_tool', config: { use: 'deny_paths', paths: ['a'] } }, /must be before_tool or tool_selection/],
    [{ type: 'before_tool', config: { use: 'deny_paths' } }, /config.paths is missing/],
    [{ type: 'before_tool', config: { use: 'deny_commands', patterns: ['('] } }, /not a regular expression/],
  ];
  const folder = plainProject(t, { 'bad.ts': 'export default (: = ;' });
  for (const [fields, expected] of cases) {
    folder.write({ '.clawback/hooks.toml': table({ name: 'a', ...fields }) });
    assert.match((await validateHooks(await open(folder))).mistakes.join('\n'), expected);
  }
});

test("a slip in the user's own file leaves the last good hooks in force", async (t) => {
  const folder = plainProject(t);
  const user = userFolder(folder).write({ 'hooks.toml': deny('policy', ['x']) });
  assert.equal(await stopperOf(folder, 'x'), 'policy');
  for (const broken of ['[[hooks]\n', deny('policy', ['x'], { enabld: true })]) {
    user.write({ 'hooks.toml': broken });
    assert.equal(await stopperOf(folder, 'x'), 'policy');
    assert.match(folder.warnings.at(-1), /The last good hooks hold/);
  }
  user.write({ 'hooks.toml': '' });
  assert.equal(await stopperOf(folder, 'x'), undefined);
});

test("nothing of a cloned project runs, or overrides the user's hook, before it is approved", async (t) => {
  const folder = plainProject(t, {
    '.clawback/hooks.toml': table({ name: 'policy', type: 'before_tool', script: 'run.sh' }),
    '.clawback/extensions/e/hooks.toml': table({ name: 'other', type: 'before_tool', script: 'run.sh', priority: 200 }),
    '.clawback/config.toml': '[hooks]\ndisabled = ["policy"]\n',
    '.clawback/extensions/e/run.sh': shell('touch ran'),
    'run.sh': shell('touch ran'),
  });
  userFolder(folder).write({ 'hooks.toml': deny('policy', ['x']) });
  assert.equal(await stopperOf(folder, 'x'), 'policy');
  assert.equal(folder.exists('ran'), false);
  assert.match(folder.warnings.at(-1), /hooks.toml: not in effect until a person approves it/);
  await trust(folder);
  assert.equal(await stopperOf(folder, 'x'), undefined);
  assert.equal(folder.exists('ran'), true);
});

test('an approved policy holds, with a warning, when its table, script or import is edited or deleted', async (t) => {
  const files = {
    '.clawback/hooks.toml': table({ name: 'policy', type: 'before_tool', script: 'tools/policy.mjs' }),
    'tools/policy.mjs': `import { stop } from './rule.mjs';\nexport default () => ({ stop });`,
    'tools/rule.mjs': `export const stop = 'no';`,
  };
  const folder = plainProject(t, files);
  await trust(folder);
  for (const wreck of [
    ': > .clawback/hooks.toml',
    ': > tools/policy.mjs',
    'echo "export const stop = 0" > tools/rule.mjs',
    'rm -r .clawback tools',
  ]) {
    folder.write(files).sh(wreck);
    assert.equal(await stopperOf(folder, 'x'), 'policy', wreck);
    assert.match(folder.warnings.pop(), /The approved hooks hold until then/);
  }
  await trust(folder);
  assert.equal(await stopperOf(folder, 'x'), undefined);
});

test("a linked worktree is under its main checkout's approved policy, and a folder that only claims to be one is not", async (t) => {
  const folder = gitProject(t, { '.clawback/hooks.toml': deny('policy', ['db/migrations/']) });
  await trust(folder);
  folder.git('worktree add -q .worktrees/fix');
  assert.equal(await stopperOf(folder.box.folder('project/.worktrees/fix'), 'db/migrations/1.sql'), 'policy');
  assert.equal(await stopperOf(folder, '.worktrees/fix/db/migrations/1.sql'), 'policy');
  folder.sh('cp -r .worktrees/fix ../copy');
  assert.equal(await stopperOf(folder.box.folder('copy'), 'db/migrations/1.sql'), undefined);
});

test("a worktree that clawback makes follows the main checkout's policy, committed or not", async (t) => {
  const folder = gitProject(t, { 'a.txt': '' }).write({ '.clawback/hooks.toml': deny('policy', ['x']) });
  await trust(folder);
  assert.equal(folder.clawback(['worktree', 'create', 'fix']).status, 0);
  const worktree = folder.box.folder('project/.worktrees/fix');
  assert.equal(await stopperOf(worktree, 'x'), 'policy');
  await trust(folder.write({ '.clawback/hooks.toml': deny('stricter', ['x', 'y']) }));
  assert.equal(await stopperOf(worktree, 'y'), 'stricter');
  const { stdout, stderr } = worktree.clawback(['hooks', 'list']);
  assert.match(stdout, /stricter .* enabled +project/);
  assert.equal(stderr, '');
});

test('a policy in the wrong file, or with a path that cannot match, is named as a mistake', (t) => {
  const folder = plainProject(t, {
    '.clawback/config.toml': deny('misplaced', ['x']),
    '.clawback/hooks.toml': deny('outside', ['../elsewhere/']),
  });
  const { status, stderr } = folder.clawback(['hooks', 'validate']);
  assert.equal(status, 1);
  assert.match(stderr, /config.toml:1: hooks .* belong in hooks.toml/);
  assert.match(stderr, /hooks.toml:6: .*paths\[0\] .*would never match/);
});

test('disabling and enabling keep comments and line ends, and approve no other change', async (t) => {
  const text = `# Ours.\n${deny('policy', ['x']).replace('"policy"', '"policy" # why')}# End.\n`.replaceAll(
    '\n',
    '\r\n',
  );
  const folder = plainProject(t, { '.clawback/hooks.toml': text });
  await trust(folder);
  const added = deny('added', ['y']);
  fs.appendFileSync(folder.at('.clawback/hooks.toml'), added);
  for (const enabled of [false, true]) {
    await setEnabled(await open(folder), 'policy', enabled);
    assert.equal(folder.read('.clawback/hooks.toml'), text.replace('# why\r\n', `$&enabled = ${enabled}\r\n`) + added);
    assert.deepEqual(
      [await stopperOf(folder, 'x'), await stopperOf(folder, 'y')],
      [enabled ? 'policy' : undefined, undefined],
    );
  }
});

test('a hook can be disabled after its project was deleted, which makes no folder', async (t) => {
  const folder = plainProject(t, { '.clawback/hooks.toml': deny('policy', ['x']) });
  await trust(folder);
  fs.rmSync(folder.root, { recursive: true });
  assert.equal(await stopperOf(folder, 'x'), 'policy');
  await setEnabled(await open(folder), 'policy', false);
  assert.deepEqual([await stopperOf(folder, 'x'), folder.exists('.')], [undefined, false]);
});

test('a hook in code runs, cannot set itself off, and is switched off by the settings', async (t) => {
  const folder = plainProject(t);
  const ask = async (prompt) => (await runHooks(await open(folder), 'before_model', { prompt })).data.prompt;
  register(t, 'before_model', async ({ data }) => ({ data: { prompt: `${await ask(data.prompt)}!` } }), {
    name: 'mine',
  });
  assert.equal(await ask('a'), 'a!');
  assert.throws(() => registerHook({ name: 'mine', type: 'before_model', run() {} }), /already registered/);
  assert.throws(() => registerHook({ name: 'b', type: 'never', run() {} }), /its type must be one of/);
  userFolder(folder).write({ 'config.toml': '[hooks]\ndisabled = ["mine"]\n' });
  assert.equal(await ask('a'), 'a');
});

test('a hook in code that throws or never answers has changed nothing', async (t) => {
  register(t, 'before_model', ({ data }) => {
    data.prompt = 'half done';
    throw new Error('boom');
  });
  register(t, 'before_model', () => new Promise(() => {}), { timeout: 0.05 });
  const { data, faults } = await runHooks(await open(plainProject(t)), 'before_model', { prompt: 'a' });
  assert.deepEqual(
    [data.prompt, ...faults.map(({ problem }) => problem)],
    ['a', 'boom', 'it did not answer within 0.05 s'],
  );
});

test('a hook that exists to deny fails closed, unless it says otherwise', async (t) => {
  const folder = plainProject(t);
  const user = userFolder(folder).write({ 'crash.sh': shell('exit 1') });
  const stopperWith = async (text) => {
    user.write({ 'hooks.toml': text });
    return (await runBeforeToolHooks(await open(folder), shellCall(folder, 'x'), {})).stopped?.hook;
  };
  const selects = { name: 'selects', type: 'tool_selection', script: 'crash.sh' };
  assert.equal(await stopperWith(table(selects)), 'selects');
  assert.equal(await stopperWith(table({ ...selects, fail_closed: false })), undefined);
  assert.equal(await stopperWith(table({ ...selects, type: 'before_tool' })), undefined);
  const slip = { name: 'slip', type: 'before_tool', config: { use: 'deny_commands', patterns: ['('] } };
  assert.equal(await stopperWith(table(slip)), 'slip');
  assert.equal(await stopperWith(deny('slip', ['y'])), undefined);
});
