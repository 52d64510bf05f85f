// What macOS does, imposed on any system.

import assert from 'node:assert/strict';
import programs from 'node:child_process';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import os from 'node:os';
import { test } from 'node:test';
import { acquireLock } from '../../src/platform/disk/folder-lock.ts';
import { isAlive, ownIdentity } from '../../src/platform/disk/process-identity.ts';
import { toRaw } from '../../src/platform/text/raw-path.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { installedHook, withoutProc } from '../support/installed-hook.ts';
import { needs, needsMounts } from '../support/programs.ts';
import { agentRuns, newestEntry, open, restore, snapshot, undo } from '../support/recovery.ts';
import { checkout, gitProject, plainProject, sandbox } from '../support/sandbox.ts';
import { until } from '../watch/support.ts';

const newestText = async (project, name) =>
  String(await (await open(project)).store.read(await newestEntry(project, name)));

test('a birth time that moves back loses no timeline or repository, and a later one is a new folder', async (t) => {
  const project = gitProject(t, { notes: 'mine' });
  let movedBy = 0n;
  const { statSync } = fs;
  t.mock.method(fs, 'statSync', (file, options) => {
    const stat = statSync(file, options);
    if (options?.bigint && [project.root, project.at('.git')].includes(file)) stat.birthtimeNs = 10n ** 18n + movedBy;
    return stat;
  });
  await agentRuns(project, () => {
    project.sh('rm notes');
    movedBy = -(10n ** 17n);
  });
  const { git } = await undo(project);
  assert.deepEqual([project.read('notes'), git], ['mine', []]);
  movedBy = 1n;
  assert.equal((await open(project)).store.timeline.newest(), undefined);
});

test('a file that is only in the cloud is never read, keeps its saved version, and is saved once it is back', async (t) => {
  const project = plainProject(t, { 'd/known': 'saved before' });
  const evicted = new Set();
  // What is left has its size, time and inode, and no blocks. To read it would give zeros.
  function evict(name) {
    const { size } = fs.statSync(project.at(name));
    for (const length of [0, size]) fs.truncateSync(project.at(name), length);
    fs.utimesSync(project.at(name), 1e9, 1e9);
    evicted.add(project.at(name));
  }
  fs.utimesSync(project.at('d/known'), 1e9, 1e9);
  await snapshot(project);
  project.write({ 'd/unknown': 'never saved', 'd/holes': '' });
  fs.truncateSync(project.at('d/holes'), 3);
  for (const name of ['d/known', 'd/unknown']) evict(name);

  const [{ spawn }, { platform }] = [programs, process];
  let searches = 0;
  const { mock } = t.mock.method(programs, 'spawn', (program, args, options) => {
    if (!args.includes('+dataless')) return spawn(program, args, options);
    searches++;
    return spawn('printf', ['%s\\0', ...evicted], options);
  });
  const pretend = (value) => {
    Object.defineProperty(process, 'platform', { value });
    syncBuiltinESMExports();
  };
  t.after(() => {
    mock.restore();
    pretend(platform);
  });
  pretend('darwin');

  await snapshot(project);
  assert.equal(await newestText(project, 'd/known'), 'saved before');
  assert.equal(await newestText(project, 'd/holes'), '\0\0\0');
  assert.match((await newestEntry(project, 'd/unknown')).detail, /only in the cloud/);
  assert.equal(searches, 1);
  project.write({ 'd/unknown': 'never saved' });
  await snapshot(project);
  assert.equal(await newestText(project, 'd/unknown'), 'never saved');
});

test('reads that the cloud refuses cost those files alone, in .git too', async (t) => {
  const project = gitProject(t, { '.gitignore': '.env\n', 'package.json': '{}', 'docker-compose.yml': '', a: 'one' });
  project.write({ '.env': 'MODE=dev\n', fresh: 'here' });
  const isRefused = (file) => String(file).startsWith(`${project.root}/`) && file !== project.at('fresh');
  for (const name of ['openSync', 'readFileSync', 'copyFileSync']) {
    const original = fs[name];
    t.mock.method(fs, name, (file, ...rest) => {
      if (!isRefused(file) || !fs.statSync(file, { throwIfNoEntry: false })?.isFile()) return original(file, ...rest);
      const facts = { errno: -os.constants.errno.EDEADLK, code: 'Unknown system error -11', syscall: 'read' };
      throw Object.assign(new Error(facts.code), facts);
    });
  }
  await snapshot(project);
  assert.equal(await newestText(project, 'fresh'), 'here');
  assert.match((await newestEntry(project, 'a')).detail, /cloud/);
});

test("a name in Finder's spelling is found by the keyboard's, and matched as git on macOS matches it", async (t) => {
  const [typed, onDisk] = ['résumé.txt', 'résumé.txt'.normalize('NFD')];
  const project = gitProject(t, { '.gitignore': 'privé/\n' });
  const folder = 'privé'.normalize('NFD');
  project.write({ [onDisk]: 'mine', [`${folder}/a`]: 'a' }).git('config core.precomposeUnicode true');
  const id = await snapshot(project);
  assert.equal((await newestEntry(project, toRaw(folder))).ignored, true);
  assert.equal(project.clawback(['show', `${id}:${typed}`]).stdout, 'mine');
  for (const bringBack of [
    () => undo(project, { paths: [typed] }),
    () => restore(project, id, { paths: [typed] }),
    () => project.clawback(['recover', typed]),
  ]) {
    await agentRuns(project, () => fs.rmSync(project.at(onDisk)));
    await bringBack();
    assert.equal(project.read(onDisk), 'mine');
    assert.ok(!fs.readdirSync(project.root).includes(typed));
  }
});

test("with no /proc, a process that got a dead holder's id does not keep its lock", needs('ps'), async (t) => {
  const home = sandbox(t).folder('home');
  const { pid } = home.start('sleep', ['60']).child;
  const { place } = ownIdentity();
  const [alive, dead] = [String(Date.now()), String(Date.now() - 60_000)];
  assert.deepEqual(
    [alive, dead].map((started) => isAlive({ pid, place, started })),
    [true, false],
  );
  const lockOf = (started) => {
    const holder = Buffer.from(JSON.stringify([pid, place, started, 'abcdef'])).toString('base64url');
    return acquireLock(home.write({ [`${started}/holder-${holder}`]: '' }).at(started), { waitMs: 0 });
  };
  assert.equal(await lockOf(alive), undefined);
  (await lockOf(dead)).release();
});

const SLOW_SYNCS = `const fs = require('node:fs'), { fsync, fdatasyncSync } = fs;
  const flush = () => {
    fs.appendFileSync(process.env.FLUSHES, '.');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
  };
  fs.fsync = (...args) => (flush(), fsync(...args));
  fs.fdatasyncSync = (...args) => (flush(), fdatasyncSync(...args));`;

test('with no watcher, no /proc and slow syncs, calls that come at once are all recorded', needsMounts(), async (t) => {
  const sessions = ['a', 'b', 'c', 'd'];
  const project = gitProject(t, Object.fromEntries(sessions.map((name) => [name, 'one'])));
  const hook = installedHook(project);
  // The first call also makes the stores, which takes flushes of its own.
  const first = { tool_name: 'Edit', tool_input: { file_path: project.at('a') }, tool_use_id: 'first' };
  for (const name of ['PreToolUse', 'PostToolUse'])
    project.sh('sh "$CLAWBACK_HOME/bin/agent-hook" claude', { input: hook.payload('first', name, first) });
  const home = project.box.folder('home').write({ 'slow.cjs': SLOW_SYNCS });
  const script = `send() { printf %s "$1" | bash --posix "$CLAWBACK_HOME/bin/agent-hook" claude; }
    send "$BEFORE"; echo two >"$FILE"; send "$AFTER"`;
  const runs = sessions.map((FILE) => {
    const call = { tool_name: 'Edit', tool_input: { file_path: project.at(FILE) }, tool_use_id: FILE };
    const [BEFORE, AFTER] = ['PreToolUse', 'PostToolUse'].map((name) => hook.payload(FILE, name, call));
    const env = { BEFORE, AFTER, FILE, FLUSHES: home.at('flushes'), NODE_OPTIONS: `--require ${home.at('slow.cjs')}` };
    return project.start('unshare', withoutProc(script), { env }).done;
  });
  for (const { status, stdout, stderr } of await Promise.all(runs))
    assert.deepEqual([status, stdout + stderr], [0, '']);
  const { store } = await open(project);
  const calls = [...store.timeline.operations()].filter(({ actor }) => actor);
  assert.deepEqual(calls.map(({ actor }) => actor.session).sort(), sessions);
  for (const { actor, after } of calls) {
    const entry = await (await openSnapshot(store, store.timeline.find(after))).entryAt(actor.session);
    assert.equal(String(await store.read(entry)), 'two\n');
  }
  // One that begins just after another's edit saves that edit too.
  assert.ok(home.read('flushes').length <= 5 * 2 * sessions.length, home.read('flushes'));
});

/** Shellcheck holds the scripts to POSIX. These are POSIX, and still fail in the bash 3.2 that is macOS's sh. */
const BREAKS_OLD_BASH = {
  'a case pattern with no opening bracket, inside $( )': /\$\([^()]*\bcase\b[^()]*\bin\s+[^(\s]/,
  'a comment with a quote, inside $( )': /\$\([^()]*\s#\s[^\n()]*'/,
  'a here-document inside $( )': /\$\([^()]*<</,
  'echo with an option': /\becho -[neE]/,
  'all the arguments in braces, which set -u refuses where there are none': /\$\{[@*]\}/,
};
const NOT_IN_BSD = /\b(readlink -[fem]|sed -[ir]\b|stat -c|date -d|grep -\w*P|timeout \d|setsid |flock |sha\d+sum)/;

test("the scripts that users run suit macOS's sh and tools", (t) => {
  const folder = sandbox(t).folder(checkout);
  const names = ['hooks', 'scripts', 'build', 'templates'].flatMap((top) =>
    fs
      .readdirSync(folder.at(top), { recursive: true })
      .flatMap((name) => (name.endsWith('.sh') ? `${top}/${name}` : [])),
  );
  assert.ok(names.includes('hooks/agent-hook.sh'));
  for (const name of names) {
    const text = folder.read(name);
    assert.doesNotMatch(text, /^#!.*bash/, name);
    for (const [what, pattern] of Object.entries(BREAKS_OLD_BASH))
      assert.doesNotMatch(text, pattern, `${name}: ${what}`);
    assert.doesNotMatch(text, NOT_IN_BSD, name);
  }
});

const asRoot = process.getuid() === 0 ? {} : { skip: 'Only root can make files for another user' };

test("under sudo, nothing in the user's home is left to root, even after a kill", asRoot, async (t) => {
  const project = gitProject(t, { a: 'one' });
  const ofRoot = () => project.sh('find "$HOME" "$CLAWBACK_HOME" -user 0');
  project.sh('chown -R 65534:65534 ..; git config --global safe.directory "*"; chown -R 65534 "$HOME"');
  assert.equal(project.clawback(['snapshot']).status, 0);
  assert.equal(ofRoot(), '');
  assert.match(project.clawback(['watch', 'start']).stderr, /without sudo/);
  const { signal } = project.clawback(['run', '--', 'sh', '-c', 'echo two >a; kill -9 $PPID']);
  assert.equal(signal, 'SIGKILL');
  await until(() => ofRoot() === '');
});
