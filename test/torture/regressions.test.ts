// What the torture found, each made to happen every time.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { applyPlan } from '../../src/engine/restore/apply-plan.ts';
import { planUndo } from '../../src/engine/restore/plan-undo.ts';
import { checkpoint } from '../../src/features/commit/checkpoint.ts';
import { applyRollback } from '../../src/features/rollback/apply-rollback.ts';
import { planRollback } from '../../src/features/rollback/plan-rollback.ts';
import { acquireLock } from '../../src/platform/disk/folder-lock.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { beforeRenames, killedAt } from '../state/agent.ts';
import { failOnce } from '../support/fail-once.ts';
import { open, snapshot, undo } from '../support/recovery.ts';
import { bin, gitProject } from '../support/sandbox.ts';
import { assertNoDrafts, assertStoreSound } from './invariants.ts';
import { seeded } from './random.ts';
import { createWorld, filesOf } from './world.ts';

async function until(isSo) {
  for (const deadline = Date.now() + 30_000; !isSo(); await sleep(10)) assert.ok(Date.now() < deadline, String(isSo));
}

test('a folder of objects that could not be listed is not taken for an empty one', async (t) => {
  const world = createWorld(t, seeded('listing'));
  const packs = /project\/\.git\/objects\/pack$/;
  let end = failOnce(t, 'readdirSync', packs, 'EIO');
  await assert.rejects(world.snapshot(), /EIO/);
  end();
  end = failOnce(t, 'readdirSync', packs, 'EACCES');
  await takeSnapshot(await world.open());
  end();
  assert.match(world.project.warnings.join(), /were not copied/);
  await world.snapshot();
  await assertStoreSound(world);
});

test('a .git that could not be looked at is not recorded as absent', async (t) => {
  const world = createWorld(t, seeded('looking'));
  for (let nth = 1, failed = true; failed; nth++) {
    const opened = await world.open();
    const end = failOnce(t, 'lstatSync', /project\/\.git$/, 'EIO', nth);
    const taken = await takeSnapshot(opened).catch(() => {});
    failed = end();
    if (!taken || taken.record.unreadable) continue;
    assert.equal((await openSnapshot(opened.store, taken.record)).git.get('.git')?.kind, 'folder');
  }
});

for (const code of ['EIO', 'EACCES']) {
  test(`a rollback that cannot look at .git (${code}) does its whole work, or says that it has not`, async (t) => {
    const world = createWorld(t, seeded('rollback'));
    const { project } = world;
    const words = { what: 'what', why: 'why', principle: 'principle' };
    let refusals = 0;
    for (let nth = 1, failed = true; failed; nth++) {
      const [target, wanted] = [project.git('rev-parse HEAD'), project.read('a.txt')];
      project.write({ 'a.txt': `broken ${nth}` }).git('commit -qam "chore: work"');
      const opened = await world.open();
      const end = failOnce(t, 'statSync', /project\/\.git$/, code, nth);
      const made = await planRollback(opened, { target, ...words })
        .then((plan) => applyRollback(opened, plan))
        .catch((error) => ({ error }));
      failed = end();
      if (made.error) {
        assert.match(made.error.message, code === 'EIO' ? /EIO/ : /EACCES|Permission denied/);
        refusals++;
        project.git('reset -q --hard');
        continue;
      }
      assert.deepEqual([project.read('a.txt'), project.git('show HEAD:a.txt')], [wanted, wanted.trim()]);
    }
    assert.ok(refusals > 0);
  });
}

test('a checkpoint that cannot look at .git never says that there is no repository', async (t) => {
  const world = createWorld(t, seeded('checkpoint'));
  const statuses = new Set();
  for (let nth = 1, failed = true; failed; nth++) {
    world.edit();
    const opened = await world.open();
    const end = failOnce(t, 'statSync', /project\/\.git$/, 'EIO', nth);
    const made = await checkpoint(opened).catch((error) => assert.match(error.message, /EIO/));
    failed = end();
    if (!made) continue;
    assert.deepEqual(await filesOf(opened.store, made.snapshot), world.files());
    statuses.add(made.status);
  }
  assert.deepEqual([...statuses].sort(), ['committed', 'failed']);
});

for (const method of ['readdirSync', 'lstatSync', 'renameSync']) {
  test(`a failed ${method} on the lock or the scratch folder leaves the lock free, and the outcome true`, async (t) => {
    const world = createWorld(t, seeded('tidying'));
    let nth = 1;
    for (let failed = true; failed; nth++) {
      await world.snapshot();
      const wanted = world.files();
      world.edit();
      const damaged = world.files();
      const opened = await world.open();
      const plan = await planUndo(opened);
      const end = failOnce(t, method, /stores\/[^/]+(\/tmp|\/lock.*)?$/, 'EIO', nth);
      const error = await applyPlan(opened, plan).then(
        () => undefined,
        (thrown) => thrown,
      );
      failed = end();
      if (!error?.partial) assert.deepEqual(world.files(), error ? damaged : wanted);
      await until(() => !fs.existsSync(`${opened.store.dir}/lock`));
    }
    assert.ok(nth > 2, 'no call was made to fail');
  });
}

test("a dead holder's lock that cannot be labelled is not kept", async (t) => {
  const { project } = createWorld(t, seeded('notes'));
  const folder = project.box.folder('lock').write({ 'holder-unknown': '' });
  fs.utimesSync(folder.at('holder-unknown'), 0, 0);
  const options = { waitMs: 0, notes: { 'owner.txt': 'mine' } };
  const end = failOnce(t, 'writeFileSync', /owner\.txt$/, 'ENOSPC');
  await assert.rejects(acquireLock(folder.root, options), /ENOSPC/);
  end();
  const lock = await acquireLock(folder.root, options);
  assert.equal(folder.read('owner.txt'), 'mine');
  lock.release();
});

const inOwnGroup = (project, args, env) =>
  project.start(process.execPath, [`${bin}/clawback.js`, ...args], { detached: true, env });

test("a kill of the whole process group leaves no lock of git's, on the index or on a ref", async (t) => {
  const world = createWorld(t, seeded('locks'));
  const { project } = world;
  const { id } = await world.snapshot();
  project.write({ 'a.txt': 'staged' }).git('add a.txt');
  const preload = project.box.folder('preload').write({
    'kill.cjs': `const fs = require('node:fs'), { renameSync } = fs;
      fs.renameSync = (from, to) => /git.index$/.test(to) ? process.kill(-process.pid, 'SIGKILL') : renameSync(from, to);`,
  });
  const restore = inOwnGroup(project, ['restore', id, '--git'], {
    NODE_OPTIONS: `--require ${preload.at('kill.cjs')}`,
  });
  assert.equal((await restore.done).signal, 'SIGKILL');
  await until(() => !project.exists('.git/index.lock'));

  // Git runs this hook while it holds the branch's lock.
  project.write({
    '.git/hooks/reference-transaction': '#!/bin/sh\n[ "$1" = prepared ] || exit 0\n: > ../held\nsleep 60\n',
  });
  fs.chmodSync(project.at('.git/hooks/reference-transaction'), 0o755);
  const { child } = inOwnGroup(project, ['rollback', 'HEAD~1', 'what', 'why', 'principle']);
  await until(() => project.exists('../held'));
  assert.ok(project.exists('.git/refs/heads/main.lock'));
  process.kill(-child.pid, 'SIGKILL');
  await until(() => !project.exists('.git/refs/heads/main.lock') && !project.exists('.git/HEAD.lock'));
});

test('one failed call to git changes nothing in a snapshot, and one that keeps failing is told', async (t) => {
  const world = createWorld(t, seeded('git'));
  const { project } = world;
  const [git, { PATH }] = [project.sh('command -v git'), project.env];
  const standIn = project.box.folder('stand-in');
  async function snapshotFailing(word, when) {
    standIn.write({ git: `#!/bin/sh\ncase "$*" in *${word}*) ${when} && exit 128 ;; esac\nexec ${git} "$@"\n` });
    standIn.sh('chmod +x git; rm -rf "$CLAWBACK_HOME"/stores/*/cache');
    project.env.PATH = `${standIn.root}:${PATH}`;
    const record = await world.snapshot();
    project.env.PATH = PATH;
    return record;
  }
  const { tree } = await world.snapshot();
  for (const word of ['symbolic-ref', 'for-each-ref'])
    assert.equal((await snapshotFailing(word, `mkdir ${standIn.at(word)}`)).tree, tree);
  await snapshotFailing('for-each-ref', 'true');
  assert.match(project.warnings.at(-1), /^git cannot read all of \.git/);
});

test('a rollback that was made, with no room left to record it, does not exit as if nothing had changed', (t) => {
  const { project } = createWorld(t, seeded('room'));
  project.write({ '.git/hooks/post-commit': '#!/bin/sh\n: > ../full\n' }).sh('chmod +x .git/hooks/post-commit');
  const full = JSON.stringify(project.at('../full'));
  const fail = `if (fs.existsSync(${full}) && /stores/.test(to)) throw Object.assign(new Error('full'), { code: 'ENOSPC' })`;
  const { status, stderr } = beforeRenames(project, fail, ['rollback', 'HEAD~1', 'what', 'why', 'principle']);
  assert.match(stderr, /The disk is full/);
  assert.equal(status, 3);
});

test('a kill while a deleted folder is made again does not part it from its store', async (t) => {
  const world = createWorld(t, seeded('folder'));
  const { id } = await world.snapshot();
  fs.rmSync(world.project.root, { recursive: true });
  killedAt(world.project, /project\.json$/, ['-C', world.project.root, 'undo']);
  await world.apply(planUndo);
  assert.deepEqual(world.files(), world.acknowledged.get(id));
});

/** The variables under which git fails when its arguments fit a shell pattern, and whether that has happened. */
function gitFailingAt(project, pattern) {
  const script = `#!/bin/sh\ncase $* in ${pattern}) touch "$0.failed"; exit 128 ;; esac\nexec ${project.sh('command -v git').trim()} "$@"\n`;
  const shim = project.box.folder('shim').write({ git: script });
  fs.chmodSync(shim.at('git'), 0o755);
  return { env: { PATH: `${shim.root}:${project.env.PATH}` }, hasFailed: () => shim.exists('git.failed') };
}

async function withDroppedBranch(t) {
  const world = createWorld(t, seeded('held'));
  const { project } = world;
  project.sh('git switch -qc side; echo side > side.txt; git add side.txt; git commit -qm "feat: side"');
  await world.snapshot();
  project.sh('git switch -q main; git branch -qD side; git reflog expire --expire=now --all; git gc -q --prune=now');
  await world.snapshot();
  return world;
}

test('a clean-up whose git cannot say which objects are held keeps the history that the project has dropped', async (t) => {
  const world = await withDroppedBranch(t);
  const { env, hasFailed } = gitFailingAt(world.project, '*--buffer?--batch-check=*');
  world.project.clawback(['clean', '--yes'], { env });
  assert.ok(hasFailed());
  await assertStoreSound(world);
});

test('a clean-up keeps a pack that has lost its index, also when git fails to make one', async (t) => {
  const world = await withDroppedBranch(t);
  const { project } = world;
  project.clawback(['clean', '--yes']);
  assert.match(project.sh(`find "$CLAWBACK_HOME" -name 'kept-*.idx' -print -delete`), /kept-/);
  const { env, hasFailed } = gitFailingAt(project, '*index-pack*');
  project.clawback(['clean', '--yes'], { env });
  assert.ok(hasFailed());
  assert.equal(project.clawback(['clean', '--yes']).status, 0);
  await assertStoreSound(world);
});

for (const [what, pattern] of [
  ['tell sizes', '*--batch-check=*'],
  ['read a snapshot', '*cat-file?--batch'],
])
  test(`a clean-up whose git cannot ${what} keeps the last full version of a file`, async (t) => {
    const project = gitProject(t, { a: 'one' });
    const expiring = () => snapshot(project, { expires: new Date(Date.now() + 1000) });
    project.sh('seq 2000 > thesis; for n in $(seq 80); do echo a$n > f$n; done');
    const full = await expiring();
    project.sh('echo cut > thesis; for n in $(seq 80); do echo b$n > f$n; done');
    await snapshot(project);
    project.sh('cd "$CLAWBACK_HOME"/stores/*; git repack -adfq');
    await sleep(1000);
    const { env, hasFailed } = gitFailingAt(project, pattern);
    const { status, stdout } = project.clawback(['clean', '--dry-run'], { env });
    assert.ok(hasFailed());
    assert.ok(status !== 0 || !stdout.includes(full), stdout);
  });

test('a rollback whose git fails to name a commit commits the target all the same, or says that it has not', (t) => {
  const { project } = createWorld(t, seeded('naming'));
  const script = `#!/bin/sh
case $* in *--verify*) echo >>"$0.calls"; [ "$(wc -l <"$0.calls")" -ne "$NTH" ] || exit 128 ;; esac
exec ${project.sh('command -v git').trim()} "$@"
`;
  const shim = project.box.folder('shim').write({ git: script });
  fs.chmodSync(shim.at('git'), 0o755);
  for (let nth = 1, failed = true; failed; nth++) {
    shim.write({ 'git.calls': '' });
    const [target, wanted] = [project.git('rev-parse HEAD'), project.git('show HEAD:a.txt')];
    project.write({ 'a.txt': `broken ${nth}` }).git('commit -qam "chore: work"');
    const env = { PATH: `${shim.root}:${project.env.PATH}`, NTH: String(nth) };
    const { status } = project.clawback(['rollback', target, 'what', 'why', 'principle'], { env });
    failed = shim.read('git.calls').length >= nth;
    if (status === 0) assert.equal(project.git('show HEAD:a.txt'), wanted, `call ${nth}`);
    else project.git('reset -q --hard');
  }
});

test('an undo that cannot look at a folder leaves no draft there, or says that it has not finished', async (t) => {
  const world = createWorld(t, seeded('drafts'));
  const { project } = world;
  let nth = 1;
  for (let failed = true; failed; nth++) {
    project.write({ 'inner/a.txt': `kept ${nth}` });
    await world.snapshot();
    project.write({ 'inner/a.txt': 'broken' });
    const opened = await world.open();
    const plan = await planUndo(opened);
    const end = failOnce(t, 'lstatSync', /project\/inner$/, 'EIO', nth);
    await applyPlan(opened, plan).catch((error) => assert.ok(error.kind || error.code === 'EIO', error.stack));
    failed = end();
    assertNoDrafts(world);
  }
  assert.ok(nth > 2, 'no call was made to fail');
});

test('a line that a kill cut off at the end of a page is no damage, and any other that is cut is', async (t) => {
  const world = createWorld(t, seeded('page'));
  await world.snapshot();
  const { timeline } = (await world.open()).store;
  const breakOff = (past) =>
    fs.appendFileSync(timeline.file, '{"sum":"12345678","reason":"'.padEnd(8192 - (timeline.size % 4096) + past, 'x'));
  for (const goOn of [
    () => world.snapshot(),
    async () => (await world.open()).store.withLock((writer) => writer.rewriteTimeline((all) => all)),
  ]) {
    breakOff(0);
    await assertStoreSound(world);
    await goOn();
    await assertStoreSound(world);
  }
  breakOff(1);
  await assert.rejects(assertStoreSound(world), /1 line of the timeline cannot be read/);
});

test('an undo that fails once to look at .git reverses a commit all the same, and one that cannot look says so', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const head = project.git('rev-parse HEAD');
  const commit = async () => {
    await snapshot(project);
    project.sh('echo more >> a; git commit -qam "chore: more"');
  };
  let nth = 1;
  for (let failed = true; failed; nth++) {
    await commit();
    const end = failOnce(t, 'statSync', /project\/\.git$/, 'EMFILE', nth);
    const error = await undo(project).then(
      () => undefined,
      (thrown) => thrown,
    );
    failed = end();
    if (error) await undo(project);
    assert.deepEqual([project.read('a'), project.git('rev-parse HEAD')], ['one', head]);
  }
  assert.ok(nth > 2, 'no call was made to fail');

  await commit();
  const [opened, { statSync }] = [await open(project), fs];
  t.mock.method(fs, 'statSync', (file, ...rest) =>
    file === project.at('.git')
      ? assert.fail(Object.assign(new Error('EIO'), { code: 'EIO' }))
      : statSync(file, ...rest),
  );
  const { outcome, left } = await applyPlan(opened, await planUndo(opened));
  assert.deepEqual([outcome, left.map(({ path }) => path)], ['partial', ['.git']]);
});
