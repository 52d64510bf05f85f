import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { planRestore } from '../../src/engine/restore/plan-restore.ts';
import { planUndo } from '../../src/engine/restore/plan-undo.ts';
import { examine } from '../../src/features/doctor/index.ts';
import { verifySnapshots } from '../../src/features/repair/verify.ts';
import { HOST_CHECKS } from '../../src/hosts/doctor-checks.ts';
import { continueLineage, lineageOf } from '../../src/store/lineage.ts';
import { agent } from '../hosts/agent.ts';
import { killedAt } from '../state/agent.ts';
import { assertProjectClean } from './invariants.ts';
import { filesOf, pathsBelow } from './world.ts';

/** What only these hold may be gone for good. Damage to anything else must be repaired in full. */
const CONTENTS = /objects\/(ID|pack\/.*\.pack)|sealed/;

const HURTS = {
  flipped(bytes, random) {
    const hurt = Buffer.from(bytes);
    hurt[random.below(hurt.length)] ^= 1 << random.below(8);
    return hurt;
  },
  cut: (bytes, random) => bytes.subarray(0, random.below(bytes.length)),
  emptied: () => Buffer.alloc(0),
};

/** Lives a little, so that the store has a file of every kind. */
async function prepare(world) {
  const { project } = world;
  project.write({ '.clawback/config.toml': 'retention_days = 30\n' });
  world.editMany();
  world.editLarge();
  await world.snapshot();
  fs.rmSync(project.at('many'), { recursive: true });
  world.edit();
  world.commit();
  const { id } = await world.snapshot();
  fs.rmSync(project.at('.git'), { recursive: true });
  await world.apply(planUndo);
  const claude = agent(project);
  await claude.shell('echo more >> b.txt');
  await claude.propose('sleep 1');
  const { store } = await world.open();
  await store.git.run(['pack-refs', '--all']);
  world.edit();
  killedAt(project, /a\.txt$/, ['restore', id]);
  await world.snapshot();
  const { CLAWBACK_HOME: home } = project.env;
  const lineage = lineageOf(store, project.at('.git'));
  const kinds = new Map();
  for (const file of pathsBelow(home).sort()) {
    const stat = fs.lstatSync(file);
    if (!stat.isFile() || stat.size === 0) continue;
    const name = file.startsWith(store.dir) ? path.relative(store.dir, file) : `../../${path.relative(home, file)}`;
    const kind = name.replace(/chk_\w+|(?<=\/)[0-9a-f]{2}\/[0-9a-f]{38}|[0-9a-f]{12,}/g, 'ID');
    kinds.set(kind, [...(kinds.get(kind) ?? []), file]);
  }
  project.sh(`cp -a "$CLAWBACK_HOME" ../kept-home; cp -a . ../kept-project`);
  // Shuffled, so that a short run does not always meet the same few.
  const shuffled = [...kinds].map((kind) => [world.random.below(1e9), kind]).sort(([a], [b]) => a - b);
  return { kinds: shuffled.map(([, kind]) => kind), acknowledged: new Map(world.acknowledged), lineage };
}

/** The ids of the acknowledged snapshots that do not read back exactly. One that reads back wrong fails at once. */
async function unreadable(world) {
  const { store } = await world.open();
  const ids = [];
  for (const [id, files] of world.acknowledged) {
    const record = store.timeline.find(id);
    const held =
      record && (await filesOf(store, record).catch((error) => assert.equal(error.kind, 'damaged', error.stack)));
    if (held) assert.deepEqual(held, files, `${id} reads back wrong`);
    else ids.push(id);
  }
  return ids;
}

/** Undefined if it refuses to look, which also says that something is wrong. */
const verdict = async (world) =>
  verifySnapshots(await world.open()).catch((error) => assert.notEqual(error.kind, 'internal', error.stack));

let turn = 0;

/** Hurts one file in CLAWBACK_HOME, taking the kinds of file in turn. */
export async function damageOnce(world, note) {
  const { project, random } = world;
  world.prepared ??= await prepare(world);
  const { kinds, acknowledged, lineage } = world.prepared;
  // The folders themselves stay, since the store knows the project and its repository by their inodes.
  project.sh(`rm -rf "$CLAWBACK_HOME"; cp -a ../kept-home "$CLAWBACK_HOME"
    find . -mindepth 1 ! -path ./.git -delete; cp -a ../kept-project/. .`);
  // An earlier round's restore may have rebuilt .git, which the store that was just put back has never seen.
  await continueLineage((await world.open()).store, project.at('.git'), lineage);
  world.acknowledged = new Map(acknowledged);
  const [kind, files] = kinds[turn % kinds.length];
  const how = Object.keys(HURTS)[((turn % kinds.length) + Math.floor(turn++ / kinds.length)) % 3];
  const file = random.pick(files);
  const hurt = HURTS[how](fs.readFileSync(file), random);
  const doctorFirst = random.below(2) === 0;
  note(`${how} ${file}, ${doctorFirst ? 'doctor' : 'a snapshot'} first`);
  fs.chmodSync(file, 0o600);
  fs.writeFileSync(file, hurt);

  if (doctorFirst) {
    if ((await unreadable(world)).length > 0) assert.ok(!(await verdict(world))?.ok, 'verify missed the damage');
  } else {
    world.edit();
    await world.snapshot();
    await planUndo(await world.open()).catch((error) =>
      assert.ok(error.kind && error.kind !== 'internal', error.stack),
    );
  }
  const findings = await examine(project.context, 'repair', HOST_CHECKS);
  note(
    findings
      .filter(({ status }) => !['ok', 'note'].includes(status))
      .map((each) => `${each.status}: ${each.message}`)
      .join('\n'),
  );
  const lost = await unreadable(world);
  const { ok, snapshots, problems } = await verdict(world);
  assert.deepEqual(problems, []);
  for (const id of lost)
    assert.equal(snapshots.find((each) => each.id === id)?.ok, false, `${id} is lost, and not named`);
  const faults = findings.filter(({ check, status }) => check === 'store' && status === 'fault');
  // `verify` reads only the project's own store.
  const inProject = faults.filter(({ message }) => !message.includes('/places/'));
  assert.equal(inProject.length > 0, !ok, 'doctor and verify disagree');
  assert.ok(faults.length === 0 || CONTENTS.test(kind), 'it could have been repaired');
  const newest = [...world.acknowledged.keys()].at(-1);
  assert.ok(!lost.includes(newest), 'what the project still has was not repaired');
  if (doctorFirst && /objects\/(ID|pack)/.test(kind)) {
    const kept = pathsBelow(project.env.CLAWBACK_HOME).filter((each) => path.basename(each) === path.basename(file));
    assert.ok(
      kept.some((each) => fs.readFileSync(each).equals(hurt)),
      'the damaged file was deleted',
    );
  }

  const { id } = await world.snapshot();
  fs.rmSync(project.at('src'), { recursive: true, force: true });
  fs.rmSync(project.at('.git/objects/pack'), { recursive: true });
  await world.apply(planRestore, { target: id });
  assert.deepEqual(world.files(), world.acknowledged.get(id));
  assertProjectClean(world);
  return { kind, repaired: ok };
}
