import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { planUndo } from '../../src/engine/restore/plan-undo.ts';
import { examine } from '../../src/features/doctor/index.ts';
import { verifySnapshots } from '../../src/features/repair/verify.ts';
import { HOST_CHECKS } from '../../src/hosts/doctor-checks.ts';
import { applyInstall, planInstall } from '../../src/hosts/install/install.ts';
import { killedAt } from '../state/agent.ts';
import { corruptObject, deleteObject, findStored } from '../support/stored-objects.ts';
import { assertAcknowledgedExact, assertProjectClean, assertStoreSound } from './invariants.ts';
import { seeded } from './random.ts';
import { createWorld, pathsBelow } from './world.ts';

async function withTwoSnapshots(t) {
  const world = createWorld(t, seeded('repair'));
  const first = await world.snapshot();
  world.project.write({ 'a.txt': 'second' });
  const second = await world.snapshot();
  return { world, project: world.project, first, second, store: (await world.open()).store };
}

function flip(file, at) {
  const bytes = fs.readFileSync(file);
  bytes[at < 0 ? bytes.length + at : at] ^= 1;
  fs.chmodSync(file, 0o600);
  fs.writeFileSync(file, bytes);
  return bytes;
}

const isAside = (store, bytes) =>
  pathsBelow(path.join(store.dir, 'aside')).some(
    (file) => fs.statSync(file).isFile() && fs.readFileSync(file).equals(bytes),
  );

async function assertRepairs(world, message) {
  const findings = await examine(world.project.context, 'repair', HOST_CHECKS);
  const said = findings.filter(({ status }) => status === 'repaired').map((each) => each.message);
  assert.match(said.join('\n'), message, JSON.stringify(findings));
  assert.deepEqual(
    findings.filter(({ check, status }) => status === 'fault' || (check === 'store' && status === 'warning')),
    [],
  );
  await assertStoreSound(world);
  await assertAcknowledgedExact(world);
}

test('lost lines come back from the commits, in their places, and the old timeline is kept', async (t) => {
  const { world, store } = await withTwoSnapshots(t);
  const whole = [...store.timeline.records()];
  const hurt = flip(store.timeline.file, 200);
  await assertRepairs(world, /timeline has lost 1 snapshot/);
  assert.deepEqual([...store.timeline.records()], whole);
  assert.ok(isAside(store, hurt));

  const lines = fs.readFileSync(store.timeline.file, 'utf8').split(/(?<=\n)/);
  fs.writeFileSync(store.timeline.file, lines.slice(0, 2).join(''));
  assert.match((await verifySnapshots(await world.open())).problems[0], /has lost the line of chk_/);
  await assertRepairs(world, /timeline has lost/);
});

test('refs and commits come back from the timeline', async (t) => {
  const { world, project, store, first, second } = await withTwoSnapshots(t);
  await deleteObject(store, first.commit);
  await store.git.run(['update-ref', '-d', `refs/snapshots/${first.id}`]);
  await store.git.run(['pack-refs', '--all']);
  fs.truncateSync(path.join(store.dir, 'packed-refs'), 60);
  await assertRepairs(world, /2 refs missing or damaged/);
  assert.equal(project.git(`--git-dir=${store.dir} show refs/snapshots/${second.id}:files/a.txt`), 'second');
  assert.equal(store.timeline.find(first.id).commit, first.commit);
});

test("a moved project gets back a store whose descriptors, alternates and git's files are all damaged", async (t) => {
  const { world, project, store } = await withTwoSnapshots(t);
  fs.renameSync(project.root, project.at('../moved'));
  const moved = project.box.folder('moved');
  for (const name of ['project.json', 'project.copy.json']) flip(path.join(store.dir, name), 10);
  moved.sh(
    `cd ${store.dir}; for f in HEAD objects/info/alternates borrowed/*/config told.json; do echo '{[' > $f; done`,
  );
  const findings = await examine(moved.context, 'repair', HOST_CHECKS);
  assert.equal(findings.filter(({ status }) => status === 'repaired').length, 2);
  fs.renameSync(moved.root, project.root);
  await assertStoreSound(world);
});

test('damaged objects that the project still has are written again, and the damaged files are kept', async (t) => {
  const { world, project, store } = await withTwoSnapshots(t);
  const blob = corruptObject(store, project.git('hash-object a.txt'));
  const pack = flip(project.sh(`ls ${store.dir}/borrowed/*/objects/pack/*.pack`), 40);
  await assertRepairs(world, /a\.txt.* cannot be read/);
  assert.ok(isAside(store, blob) && isAside(store, pack));
  flip(project.sh(`ls ${store.dir}/borrowed/*/objects/pack/pack-*.idx`), 1100);
  await assertRepairs(world, /damaged|cannot be read/);
});

test('of a pack that was cut short, all that lies before the cut is saved, and the rest is named', async (t) => {
  const { world, project, store } = await withTwoSnapshots(t);
  world.editMany();
  const { id } = await world.snapshot();
  project.sh('rm -r many');
  const { pack } = findStored(store, store.timeline.find(id).tree);
  const [early] = project.sh(`git show-index < ${pack.replace(/pack$/, 'idx')} | sort -n`).split('\n');
  fs.truncateSync(pack, 600);
  const { status, stdout } = project.clawback(['doctor', '--fix']);
  assert.match(stdout, new RegExp(`^fault +store .*cannot be read from ${id}$`, 'm'));
  assert.equal(status, 1);
  assert.deepEqual(await store.objects.unsound([early.split(' ')[1]]), new Set());
  assert.ok(store.timeline.find(id));
});

test('one flipped bit in the key, or its loss, costs no sealed file', async (t) => {
  const { world, project } = await withTwoSnapshots(t);
  const key = path.join(project.env.CLAWBACK_HOME, 'seal.key');
  const sound = fs.readFileSync(key, 'utf8');
  flip(key, sound.search(/[0-9]/));
  await assertAcknowledgedExact(world);
  fs.rmSync(key);
  await assertRepairs(world, /key to the sealed files/);
  assert.equal(fs.readFileSync(key, 'utf8'), sound);
});

test("a killed restore's drafts go, also when its journal is damaged, and it can still be undone", async (t) => {
  const { world, project, store, first } = await withTwoSnapshots(t);
  for (const damaged of [false, true]) {
    project.write({ 'a.txt': `later ${damaged}`, 'b.txt': `later ${damaged}` });
    const before = world.files();
    killedAt(project, /b\.txt$/, ['restore', first.id]);
    if (damaged) flip(path.join(store.dir, 'restore.json'), -30);
    await assertRepairs(world, /was interrupted/);
    assertProjectClean(world);
    await world.apply(planUndo);
    assert.deepEqual(world.files(), before);
  }
});

test('the installed copy and hooks are put back, and a dry run only says so', async (t) => {
  const { project } = await withTwoSnapshots(t);
  const home = project.box.folder('home').write({ '.claude/settings.json': '{}\n' });
  await applyInstall(project.context, planInstall(project.context, ['claude']));
  const installed = home.read('.claude/settings.json');
  home.write({ '.claude/settings.json': '{}\n' });
  project.sh('echo >> "$(ls "$CLAWBACK_HOME"/runtime/*/dist/chunks/undo-* | head -n 1)"');
  assert.equal(project.clawback(['doctor', '--fix', '--dry-run']).stdout.match(/would try to repair/g).length, 2);
  assert.equal(home.read('.claude/settings.json'), '{}\n');
  const { ok, repaired } = JSON.parse(project.clawback(['doctor', '--fix', '--json']).stdout);
  assert.deepEqual([ok, repaired, home.read('.claude/settings.json')], [true, 2, installed]);
});
