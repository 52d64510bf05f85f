import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkSettings } from '../../src/settings/check-settings.ts';
import { setSetting, setUserSetting } from '../../src/settings/set-setting.ts';
import { valueFromWords } from '../../src/settings/setting-at.ts';
import { describeMistake } from '../../src/settings/toml/mistakes.ts';
import { openProject } from '../../src/store/project.ts';
import { plainProject } from '../support/sandbox.ts';

const FILE = '.clawback/config.toml';
const open = (project) => openProject(project.context);
const settingsOf = async (project) => (await open(project)).settings;
const set = async (project, key, value) => setSetting(await open(project), key, value);

test("the project's file goes over the user's, and that over the defaults", async (t) => {
  const project = plainProject(t);
  await set(project, 'retention_days', 30);
  await setUserSetting(project.context.home, 'retention_days', 14);
  await setUserSetting(project.context.home, 'commit.style', 'off');
  const { retention_days, commit, max_store_gb } = await settingsOf(project);
  assert.deepEqual(
    [retention_days, commit.style, max_store_gb, project.warnings],
    [30, 'off', Number.POSITIVE_INFINITY, []],
  );
});

test('a mistake names its file, line and key, and the nearest valid key', async () => {
  for (const [text, expected] of [
    ['# note\nretension_days = 9', 'f:2: retension_days is not a setting. Did you mean retention_days?'],
    ['[comit]\nstyle = "off"', 'f:1: comit is not a setting. Did you mean commit?'],
    ['[commit]\n\nwatcher = false', 'f:3: commit.watcher is not a setting. Did you mean watcher?'],
    ['exclude_patterns = [\n"a",\n]\nenabled = "no"', 'f:4: enabled must be true or false.'],
    ['retention_days = -1', 'f:1: retention_days must be a number of at least 0.'],
    ['retention_days = nan', 'f:1: retention_days must be a number of at least 0.'],
    [
      'commit.style = "Off"',
      'f:1: commit.style must be one of "conventional", "conventional-strict", "imperative", "off".',
    ],
    ['commit = 1', 'f:1: commit must be a table, written [commit].'],
    ['zzzzzz = 1', 'f:1: zzzzzz is not a setting.'],
  ]) {
    assert.deepEqual((await checkSettings('f', text)).mistakes.map(describeMistake), [expected]);
  }
  const [broken] = (await checkSettings('f', '\ncommit.validate = hunter2')).mistakes.map(describeMistake);
  assert.match(broken, /^f:2: commit.validate is not valid TOML \((?!.*hunter2)/);
});

test('broken settings warn, and the last good ones hold', async (t) => {
  const project = plainProject(t);
  await set(project, 'retention_days', 30);
  for (const damage of [
    `echo '[[[' > $F`,
    `echo 'retention_days = "x"' > $F`,
    'head -c 300000 /dev/zero > $F',
    'rm $F; mkfifo $F',
  ]) {
    project.sh(`F=${FILE}; ${damage}`);
    assert.equal((await settingsOf(project)).retention_days, 30, damage);
    assert.match(project.warnings.splice(0).join(), /config.toml.*The last good settings hold/);
  }
});

test('an edit keeps comments, the encoding and the line ends', async (t) => {
  const text = (days) => `\ufeff# Café\r\nretention_days = ${days} # why\r\n\r\n[commit]\r\nstyle = "off"\r\n`;
  for (const encoding of ['utf8', 'utf16le']) {
    const project = plainProject(t, { [FILE]: Buffer.from(text(10), encoding) });
    await set(project, 'retention_days', 20);
    assert.equal(project.exec('cat', [FILE], { encoding }).stdout, text(20));
  }
});

test('a new key lands in its own table, whatever the layout, and edits at once all stay', async (t) => {
  for (const text of [
    '',
    '# only a note',
    '[commit]\nstyle = "off"',
    'commit.style = "off"\n',
    'commit = { style = "off" }\n',
  ]) {
    const project = plainProject(t, { [FILE]: text });
    const values = { watcher: false, 'commit.validate': 'echo "a\\b"\n', 'guard.allow': ['log:x'] };
    await Promise.all(Object.entries(values).map(([key, value]) => set(project, key, value)));
    const { watcher, commit, guard } = await settingsOf(project);
    assert.deepEqual([watcher, commit.validate, guard.allow], Object.values(values), text);
  }
});

test('a wrong value or a broken file is not written over, but a misspelt key can be removed', async (t) => {
  const project = plainProject(t, { [FILE]: 'wacher = true\n' });
  await assert.rejects(set(project, 'retention_days', 'soon'), /must be a number/);
  await assert.rejects(set(project, 'retention', 1), /Did you mean retention_days/);
  await assert.rejects(set(project, 'watcher', true), /:1: wacher is not a setting/);
  assert.equal(project.read(FILE), 'wacher = true\n');
  await set(project, 'wacher', undefined);
  assert.equal(project.read(FILE).trim(), '');
});

test("a project's file that is a link to the user's is not edited", async (t) => {
  const project = plainProject(t, { '../own.toml': '' });
  project.sh(`mkdir .clawback; ln -s ../../own.toml ${FILE}`);
  await assert.rejects(set(project, 'enabled', false), /leads out of the project/);
});

test('values are read as they are typed in a shell', () => {
  assert.equal(valueFromWords('commit.validate', ['true']), 'true');
  assert.equal(valueFromWords('max_store_gb', ['0.5']), 0.5);
  assert.deepEqual(valueFromWords('exclude_patterns', ['[ab].txt']), ['[ab].txt']);
  assert.deepEqual(valueFromWords('exclude_patterns', ['["a", "b"]']), ['a', 'b']);
  assert.deepEqual(valueFromWords('exclude_patterns', ['[]']), []);
  assert.throws(() => valueFromWords('commit.validate', ['npm', 'test']), /takes one value/);
});

test('config set, get and list', (t) => {
  const project = plainProject(t);
  const config = (...words) => project.clawback(['config', ...words]).stdout;
  assert.match(config('set', 'enabled', 'false', '--dry-run'), /^DRY-RUN: /);
  assert.equal(project.exists(FILE), false);
  assert.equal(config('set', 'retention_days', '3'), `retention_days = 3 in ${project.at(FILE)}\n`);
  assert.equal(config('get', 'retention_days'), '3\n');
  assert.match(config('list'), /^KEY +FROM +VALUE\nenabled +default +true\nretention_days +project +3\n/);
});
