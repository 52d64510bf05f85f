import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import net from 'node:net';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { applyPlan } from '../../src/engine/restore/apply-plan.ts';
import { planRestore } from '../../src/engine/restore/plan-restore.ts';
import { turnsOf } from '../../src/engine/turns/turns.ts';
import { mirrorKeyFile } from '../../src/features/mirror/mirror-keys.ts';
import { importTimeline, pullMirror } from '../../src/features/mirror/receive.ts';
import { exportTimeline, pushMirror } from '../../src/features/mirror/send.ts';
import { assertSound, clean, idsOf, open, run, step } from '../retention/support.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';

const snapshot = async (project, options) => (await takeSnapshot(project, options)).record.id;
const STATE =
  'git status -sb; git log --all --format="%H %s"; git stash list; git diff --cached; git fsck --no-dangling';

function bareRemote(folder) {
  folder.git('init -q --bare ../remote.git');
  return folder.at('../remote.git');
}

/** A real `git daemon` on loopback, which checks every object that it is sent. Returns its repository's URL. */
async function serve(folder) {
  folder.git(`-C ${bareRemote(folder)} config receive.fsckObjects true`);
  const probe = net.createServer();
  await new Promise((done) => probe.listen(0, '127.0.0.1', done));
  const { port } = probe.address();
  await new Promise((done) => probe.close(done));
  const flags = ['--verbose', '--export-all', '--enable=receive-pack', '--listen=127.0.0.1', `--port=${port}`];
  // Started directly, since killing `git daemon` would leave the program that it runs.
  const { child, done } = folder.start(`${folder.git('--exec-path')}/git-daemon`, [
    ...flags,
    `--base-path=${folder.box.base}`,
  ]);
  await Promise.race([new Promise((ready) => child.stderr.once('data', ready)), done]);
  return `git://127.0.0.1:${port}/remote.git`;
}

/** Carries a project to an empty folder in another home, and restores it there. */
async function carry(t, folder) {
  const project = await open(folder);
  await snapshot(project);
  const { to } = await exportTimeline(project, '../out.bundle');
  const copy = plainProject(t);
  await importTimeline(await open(copy), to);
  const there = await open(copy);
  await applyPlan(there, await planRestore(there));
  await assertSound(there);
  return copy;
}

test("a second home restores the first one's project through git daemon, and can undo its turns", async (t) => {
  const first = gitProject(t, { 'a.txt': 'one\n', '.gitignore': 'notes/\n.env\n' });
  const url = await serve(first);
  first.sh(
    `git remote add backup ${url}; git config private.marker config-marker; echo hook-marker > .git/hooks/pre-commit`,
  );
  first.sh('echo stashed > a.txt; git stash -q; git branch side; echo staged > b.txt; git add b.txt');
  first.write({ 'notes/todo.md': 'ignored\n', '.env': 'PASSWORD=sealed-marker\n' });
  const project = await open(first);
  await step(project, () => first.write({ 'a.txt': 'two\n' }));
  assert.match(run(first, ['mirror', 'push', 'backup', '--dry-run']), /^DRY-RUN: Would send 2 snapshots/);
  assert.equal(first.git('ls-remote backup'), '');
  const pushed = first.clawback(['mirror', 'push', 'backup']);
  assert.match(pushed.stdout, /^MIRROR: Sent 2 snapshots/, pushed.stderr);
  assert.match(pushed.stderr, /Ignored files go encrypted/);
  assert.equal((await pushMirror(project, url)).ref, null);

  const second = plainProject(t);
  second.env.CLAWBACK_MIRROR_KEY = first.read(mirrorKeyFile(first.context));
  assert.match(run(second, ['mirror', 'pull', url]), /^MIRROR: Added 2 snapshots/);
  assert.deepEqual(fs.readdirSync(second.root), []);
  const restored = second.clawback(['restore', idsOf(project)[0]]);
  assert.equal(restored.status, 0, restored.stderr);
  for (const name of ['.env', '.git/config', '.git/hooks/'])
    assert.ok((restored.stdout + restored.stderr).includes(name), name);
  assert.equal(second.sh(STATE), first.sh(STATE));
  assert.deepEqual(
    [second.read('notes/todo.md'), second.exists('.env'), second.exists('.git/hooks')],
    ['ignored\n', false, false],
  );
  const there = await open(second);
  assert.doesNotMatch(second.git(`--git-dir=${there.store.dir} cat-file --batch-all-objects --batch`), /-marker/);

  const turn = await step(project, () => first.write({ 'a.txt': 'three\n' }));
  const again = await pushMirror(project, 'backup');
  assert.equal(again.snapshots.length, 1);
  assert.equal((await pullMirror(there, url)).snapshots.length, 1);
  run(second, ['restore', again.snapshots[0], '--git']);
  run(second, ['undo', '--turn', turn.id]);
  assert.equal(second.read('a.txt'), 'two\n');
  await assertSound(there);

  const own = idsOf(there).length - 3;
  assert.equal((await pushMirror(there, url)).snapshots.length, own);
  const machines = first.git('ls-remote backup').match(/(?<=refs\/clawback\/)[^/]+/g);
  assert.deepEqual([machines.length, new Set(machines).size], [3, 2]);
  assert.equal((await pullMirror(project, url)).snapshots.length, own);
  run(first, ['undo']);
  assert.equal(first.read('a.txt'), 'two\n', 'a plain undo passes over what the other machine did');
});

test('a later push carries only what is new, and is whole even after a clean-up on the receiving side', async (t) => {
  const big = Array.from({ length: 20_000 }, (_, line) => Math.sin(line)).join('\n');
  const first = plainProject(t, { 'a.txt': big });
  const remote = bareRemote(first);
  const [project, there] = [await open(first), await open(plainProject(t))];
  const old = await snapshot(project);
  await step(project, () => first.write({ 'a.txt': 'small' }));
  const whole = await pushMirror(project, remote);
  await pullMirror(there, remote);
  await clean(there, { snapshots: [old] });
  const turn = await step(project, () => first.write({ 'a.txt': big }));
  assert.ok((await pushMirror(project, remote)).bytes < whole.bytes / 20);
  await pullMirror(there, remote);
  await assertSound(there);
  assert.deepEqual(
    [...turnsOf(there.store)].map(({ id }) => id),
    [turn.id],
  );

  first.git(`-C ${remote} update-ref -d ${whole.ref}`);
  await assert.rejects(pullMirror(await open(plainProject(t)), remote), /is not whole/);
  assert.deepEqual((await pushMirror(project, remote)).snapshots, whole.snapshots);
  const third = await open(plainProject(t));
  await pullMirror(third, remote);
  assert.deepEqual(idsOf(third), idsOf(project));
});

test('a secret in an old snapshot stops a push and an export, until it is purged or allowed', async (t) => {
  const key = ['ghp', 'Zq8Lm3Vx7Rt2Kw9Ny4Hb6Jc1Fd5Gs0PaUeXo'].join('_');
  const folder = plainProject(t, { 'notes.txt': `token ${key}\n` });
  const remote = bareRemote(folder);
  const project = await open(folder);
  await step(project, () => folder.write({ 'notes.txt': 'clean now\n' }));
  const { status, stderr } = folder.clawback(['mirror', 'push', remote]);
  assert.equal(status, 1);
  assert.match(stderr, /Nothing was sent: 1 secret.*\n {2}notes\.txt:1: /);
  assert.ok(!stderr.includes(key));
  assert.equal(folder.git(`ls-remote ${remote}`), '');
  await assert.rejects(exportTimeline(project, '../out.bundle'), /1 secret/);
  const guard = { ...project.settings.guard, allow: [/secret:[0-9a-f]+/.exec(stderr)[0]] };
  await exportTimeline({ ...project, settings: { ...project.settings, guard } }, '../out.bundle');
  await assert.rejects(exportTimeline(project, '../out.bundle'), /exists/);
  run(folder, ['purge', 'notes.txt', '--yes']);
  assert.equal((await pushMirror(project, remote)).snapshots.length, 2);
});

test('a secret in an archive stops an export, also in one that is stored in pieces', async (t) => {
  const key = `\ntoken ${fakeGithubToken()}\n`;
  const large = gzipSync(Buffer.concat([randomBytes(4_400_000), Buffer.from(key.repeat(3))]));
  const project = await open(plainProject(t, { 'small.gz': gzipSync(key), 'large.gz': large }));
  await step(project, () => {});
  await assert.rejects(exportTimeline(project, '../out.bundle'), ({ details }) => {
    assert.deepEqual(details.map((line) => line.split(':')[0]).sort(), ['large.gz', 'small.gz']);
    return true;
  });
});

test('a secret file that git has only staged or stashed stops an export, whatever is in it', async (t) => {
  const folder = gitProject(t, { 'a.txt': 'one' }).write({ '.env': 'DOOR=sesame\n', 'prod.env': 'DOOR=barley\n' });
  const project = await open(folder);
  await step(project, () => folder.git('add .env'));
  await step(project, () => folder.sh('git reset -q && git stash -qu -- prod.env'));
  const allow = ['secret-file:.env', 'secret-file:prod.env'];
  const { details, hint } = await exportTimeline(project, '../out.bundle').catch((error) => error);
  assert.deepEqual(details.map((line) => line.split(' ').at(-1)).sort(), allow);
  assert.match(hint, /Purge does not reach/);
  const guard = { ...project.settings.guard, allow };
  assert.ok((await exportTimeline({ ...project, settings: { ...project.settings, guard } }, '../out.bundle')).ref);
});

test('a pull with another hash leaves alone a store that has only lost its timeline', async (t) => {
  const other = await open(gitProject(t, { 'a.txt': 'one' }, '--object-format=sha256'));
  await snapshot(other);
  const { to } = await exportTimeline(other, '../out.bundle');
  const folder = plainProject(t, { 'b.txt': 'only copy' });
  const project = await open(folder);
  const id = await snapshot(project);
  fs.rmSync(project.store.timeline.file);
  await assert.rejects(importTimeline(project, to), { kind: 'refused' });
  assert.equal(
    folder.git(`--git-dir=${project.store.dir} cat-file blob refs/snapshots/${id}:files/b.txt`),
    'only copy',
  );
});

test('a sha256 repository with a sha1 one inside it arrives', async (t) => {
  const folder = gitProject(t, { 'a.txt': 'one', '.git-blame-ignore-revs': '' }, '--object-format=sha256');
  folder.sh('git init -q inner && cd inner && echo 1 > b && git add b && git commit -qm inner');
  const script = `${STATE}; cd inner; ${STATE}`;
  assert.equal((await carry(t, folder)).sh(script), folder.sh(script));
});

test('a shallow, partial clone with a submodule arrives', async (t) => {
  const origin = gitProject(t, { 'a.txt': '0' });
  origin.sh('git config uploadpack.allowFilter true; for n in 1 2; do echo $n > a.txt; git commit -qam $n; done');
  origin.git(`clone -q --depth 2 --filter=blob:none file://${origin.root} ../clone`);
  const folder = origin.box.folder('clone');
  folder.git(`submodule -q add ${origin.root} lib/sub`);
  const script = `${STATE}; cd lib/sub; ${STATE}`.replaceAll('-sb', '-s');
  assert.equal((await carry(t, folder)).sh(script), folder.sh(script));
});

test('what is no timeline is refused with a hint', async (t) => {
  const folder = gitProject(t, { 'a.txt': 'one' });
  const remote = bareRemote(folder);
  const project = await open(folder);
  await assert.rejects(pullMirror(project, remote), /holds no timeline/);
  await assert.rejects(importTimeline(project, 'a.txt'), { kind: 'git' });
  await assert.rejects(importTimeline(project, 'none'), { kind: 'not_found' });
  await assert.rejects(pushMirror(project, remote), /no snapshot/);
  folder.git(`push -q ${remote} HEAD:refs/clawback/other/1`);
  await assert.rejects(pullMirror(project, remote), /refs\/clawback\/other\/1 is not a sound timeline/);
});
