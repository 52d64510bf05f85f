import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { test } from 'node:test';
import { mirrorKeyFile } from '../../src/features/mirror/mirror-keys.ts';
import { importTimeline, pullMirror } from '../../src/features/mirror/receive.ts';
import { exportTimeline, pushMirror } from '../../src/features/mirror/send.ts';
import { planClean } from '../../src/features/retention/clean.ts';
import { pinSnapshot } from '../../src/features/retention/pin.ts';
import { applyPurge, planPurge } from '../../src/features/retention/purge.ts';
import { assertSound, idsOf, inDays, open, run, step, turns } from '../retention/support.ts';
import { configure, restore, snapshot, treeOf } from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';

function bareRemote(folder) {
  folder.git('init -q --bare ../remote.git');
  return folder.at('../remote.git');
}

/** All that someone with git alone can read in a remote. */
const readable = (folder, remote) =>
  folder.sh(`git init -q --bare ../unpacked.git
    for ref in $(git -C ${remote} for-each-ref --format='%(refname)'); do
      for pack in $(git -C ${remote} ls-tree --name-only $ref | grep 'pack$'); do
        git -C ${remote} cat-file blob $ref:$pack | git -C ../unpacked.git unpack-objects -q
      done
    done
    for repository in ${remote} ../unpacked.git; do git -C $repository cat-file --batch-all-objects --batch; done`);

const keyOf = (folder) => folder.read(mirrorKeyFile(folder.context));
const push = async (folder, remote) => pushMirror(await open(folder), remote);
const pull = async (folder, remote) => pullMirror(await open(folder), remote);

test('ignored files leave only encrypted, and a later pull with the key completes the snapshots', async (t) => {
  const first = gitProject(t, { '.gitignore': '*.csv\nprivate/\n', 'a.txt': 'plain work' });
  const remote = bareRemote(first);
  first.write({ 'data/people.csv': 'hidden 1', 'private/hidden-name': 'hidden 2', 'wrong.csv': 'hidden 3' });
  first.sh('cd private && git init -q && git add -A && git commit -qm "hidden 4"');
  const id = await snapshot(first);
  await push(first, remote);
  assert.match(first.warnings.join(), /Keep a copy of it off this machine/);
  const seen = readable(first, remote);
  assert.match(seen, /plain work/);
  assert.doesNotMatch(seen, /hidden/);

  const second = plainProject(t);
  const pulled = second.clawback(['mirror', 'pull', remote]);
  assert.equal(pulled.status, 0, pulled.stderr);
  assert.match(pulled.stderr, /No key here opens these ignored files: data\/people\.csv, private\/, wrong\.csv\n/);
  assert.match(JSON.stringify((await restore(second, id)).left), /people\.csv.*mirror\.key/);
  assert.deepEqual([second.read('a.txt'), second.exists('private')], ['plain work', false]);
  const there = await open(second);
  await applyPurge(there, await planPurge(there, 'a.txt'));

  // As a Windows editor saves it.
  fs.writeFileSync(mirrorKeyFile(second.context), `\ufeff${keyOf(first).replaceAll('\n', '\r\n')}`);
  const { snapshots, completed, needsKey } = await pull(second, remote);
  assert.deepEqual([snapshots, completed, needsKey], [[], [id], []]);
  await restore(second, id, { git: true });
  assert.deepEqual(treeOf(second), treeOf(first));
  assert.equal(second.git('-C private log --format=%s'), 'hidden 4');
  assert.ok(!(await planPurge(there, 'a.txt')).snapshots.includes(id), 'what was purged here stays purged');
  await assertSound(await open(second));
});

test('a file is as private from before it was ignored or excluded, and after its rule was deleted', async (t) => {
  const folder = gitProject(t, { '.gitignore': 'early/\n' });
  const remote = bareRemote(folder);
  folder.write({ 'early/a': 'hidden 1', late: 'hidden 2', 'excluded/b': 'hidden 3', 'early/kept': 'tracked work' });
  await snapshot(folder);
  folder.sh('git add -f early/kept && : > .gitignore && echo hidden 4 > early/new');
  const id = await snapshot(folder);
  folder.write({ '.git/info/exclude': 'late\n' });
  configure(folder, 'exclude_patterns = ["excluded/"]');
  await push(folder, remote);
  assert.doesNotMatch(readable(folder, remote), /hidden/);

  const second = plainProject(t);
  assert.deepEqual((await pull(second, remote)).needsKey, ['early/', 'early/a', 'early/new', 'late']);
  second.env.CLAWBACK_MIRROR_KEY = keyOf(folder);
  await pull(second, remote);
  await restore(second, id);
  assert.equal(second.sh('ls early; ls'), 'a\nkept\nnew\nearly\nlate');
});

test('an ignored file travels once, and again when the key has been lost', async (t) => {
  const folder = plainProject(t, { '.gitignore': 'data.bin\n', 'data.bin': randomBytes(200_000) });
  const remote = bareRemote(folder);
  await snapshot(folder);
  await push(folder, remote);
  await snapshot(folder.write({ 'a.txt': 'more' }));
  assert.ok((await push(folder, remote)).bytes < 10_000);
  fs.writeFileSync(mirrorKeyFile(folder.context), 'AGE-SECRET-KEY-1CUT\n');
  await assert.rejects(push(folder, remote), { message: /^Line 1 of \S+mirror\.key is not a key$/ });
  fs.rmSync(mirrorKeyFile(folder.context));
  assert.equal((await push(folder, remote)).snapshots.length, 2);

  const second = plainProject(t);
  second.env.CLAWBACK_MIRROR_KEY = keyOf(folder);
  assert.deepEqual((await pull(second, remote)).needsKey, []);
  await restore(second, idsOf(await open(folder))[1]);
  assert.equal(second.read('data.bin'), folder.read('data.bin'));
});

test("a secret file's values are masked in labels, and stop an export from any other place", async (t) => {
  const value = randomBytes(12).toString('hex');
  const folder = gitProject(t, { '.gitignore': '.env\n*.csv\n' });
  const remote = bareRemote(folder);
  const project = await open(folder);
  const turn = { id: 'turn', at: new Date().toISOString(), text: `log in with ${value}` };
  await step(project, () => folder.write({ '.env': `DOOR=${value}\n` }), turn);
  await snapshot(folder.write({ '.env': 'DOOR=\n' }));
  await push(folder, remote);
  const seen = readable(folder, remote);
  assert.match(seen, /log in with \[masked\]/);
  assert.ok(!seen.includes(value));

  folder.sh(`git commit -q --allow-empty -m "use ${value}"; git tag -am "or ${value}" v1`);
  folder.sh(`echo rows > people.csv; git stash -qa -- people.csv; echo "it is ${value}" > notes.md`);
  await snapshot(folder);
  const { details } = await exportTimeline(await open(folder), '../out.bundle').catch((error) => error);
  for (const place of [/^the message of commit/m, /^the message of tag/m, /^notes\.md:1/m, /ignored-file:people\.csv/])
    assert.match(details.join('\n'), place);
});

test('a file in pieces is scanned under its own name, and an ignored one comes back whole', async (t) => {
  const rows = (word) => Array.from({ length: 300_000 }, (_, row) => `${row},${word} ${row % 977},\n`).join('');
  const value = randomBytes(12).toString('hex');
  const folder = plainProject(t, { '.gitignore': '*.csv\n', '.env': `DOOR=${value}\n`, 'own.csv': rows('hidden') });
  const remote = bareRemote(folder);
  await snapshot(folder.write({ 'rows.txt': `${rows('plain')}${value}\n` }));
  await assert.rejects(
    push(folder, remote),
    ({ details }) => details.length === 1 && details[0].startsWith('rows.txt:300001: '),
  );
  configure(folder, 'exclude_patterns = ["rows.txt"]');
  await push(folder, remote);
  assert.doesNotMatch(readable(folder, remote), /hidden/);
  const second = plainProject(t);
  second.env.CLAWBACK_MIRROR_KEY = keyOf(folder);
  await restore(second, (await pull(second, remote)).snapshots[0].id);
  assert.ok(second.read('own.csv') === rows('hidden'));
});

test('an agent workspace is local only without setup, with or without git, until a person allows it', async (t) => {
  for (const make of [plainProject, gitProject]) {
    const folder = make(t, { 'SOUL.md': '', 'AGENTS.md': '' });
    const remote = bareRemote(folder);
    await snapshot(folder);
    await assert.rejects(push(folder, remote), /local only/);
    configure(folder, '[guard]\nlocal_only = false');
    assert.equal((await push(folder, remote)).snapshots.length, 1);
  }
});

test('a later pin follows its snapshot, and what is pulled is kept as if it were new', async (t) => {
  const folder = plainProject(t, { 'a.txt': 'one' });
  const remote = bareRemote(folder);
  const project = await open(folder);
  await turns(folder, project, 53);
  await pushMirror(project, remote);
  const pinned = idsOf(project).at(-1);
  await pinSnapshot(project, pinned);
  await pushMirror(project, remote);

  const there = await open(plainProject(t));
  t.mock.timers.enable({ apis: ['Date'], now: inDays(30) });
  await pullMirror(there, remote);
  assert.deepEqual((await planClean(there)).removed, []);
  const { removed } = await planClean(there, { now: inDays(8) });
  assert.deepEqual(
    removed.map(({ id }) => id),
    idsOf(project).slice(-3, -1).reverse(),
  );
});

test('purge names the mirrors and exports that hold a file, and its command clears one', async (t) => {
  const folder = plainProject(t, { 'a.txt': 'one' });
  const remote = bareRemote(folder);
  await snapshot(folder);
  await exportTimeline(await open(folder), '../before.bundle');
  await snapshot(folder.write({ 'wrong.txt': 'not for keeping' }));
  const { to } = await exportTimeline(await open(folder), '../after.bundle');
  await push(folder, remote);
  folder.sh('rm wrong.txt');
  const { remains } = JSON.parse(run(folder, ['purge', 'wrong.txt', '--yes', '--json']));
  assert.equal(remains.length, 2);
  assert.ok(remains[0].includes(remote) && remains[1].includes(to));
  folder.sh(/`(git .*?)`/.exec(remains[0])[1]);
  assert.equal(folder.git(`ls-remote ${remote}`), '');
  folder.sh(`cd ${remote} && ${/server run `(.*?)`/.exec(remains[0])[1]}`);
  assert.equal((await push(folder, remote)).snapshots.length, 2);
  assert.doesNotMatch(readable(folder, remote), /not for keeping/);

  const second = plainProject(t);
  await importTimeline(await open(second), to);
  assert.ok(JSON.parse(run(second, ['purge', 'wrong.txt', '--yes', '--json'])).remains[0].includes(to));
});
