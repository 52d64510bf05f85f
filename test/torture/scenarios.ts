// The commands under test. Each readies the world, and returns its `args`, `done`, which checks a run that claimed
// success, and `recover`, which is the next command after one that did not. Runs of one `shape` are about as long.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { planRedo } from '../../src/engine/restore/plan-redo.ts';
import { planRestore } from '../../src/engine/restore/plan-restore.ts';
import { planUndo } from '../../src/engine/restore/plan-undo.ts';
import { checkpointState } from '../../src/features/ops-state/checkpoint-state.ts';
import { listStateCheckpoints } from '../../src/features/ops-state/list-state.ts';
import { restoreState } from '../../src/features/ops-state/restore-state.ts';
import { verifyState } from '../../src/features/ops-state/verify-state.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { sql } from '../support/database.ts';
import { assertNoGitLock } from './invariants.ts';
import { clean, watcher } from './upkeep-scenarios.ts';
import { filesIn, filesOf } from './world.ts';

const gitState = ({ project }) =>
  project.sh('git symbolic-ref HEAD; git for-each-ref; git stash list --format=%H; git ls-files -s');

/** Some of what an agent can do to a project. Returns which. */
function damage(world) {
  const { project, random } = world;
  world.edit();
  // With the folder, the damage itself would take the dev server's log away.
  const most = world.server ? 'no git' : 'no folder';
  const what = random.pick(['files', 'files', 'files', 'no git', most, 'stash', 'commit', 'commit']);
  if (what === 'no git') fs.rmSync(project.at('.git'), { recursive: true });
  if (what === 'no folder') fs.rmSync(project.root, { recursive: true });
  if (what === 'stash') project.sh('git stash -q; git add -A');
  if (what === 'commit') world.commit();
  if (what === 'commit' && random.below(2) === 0) project.git(`checkout -qb topic-${random.below(1e9)}`);
  return what;
}

/** The operation that a command began since the timeline's newest was `last`. */
async function begunSince(world, last) {
  const [newest] = (await world.open()).store.timeline.operations();
  return newest?.id !== last?.id && newest.before ? newest : undefined;
}

async function startingPoint(world) {
  if (world.random.below(4) === 0) world.editLarge();
  const record = await world.snapshot();
  const [last] = (await world.open()).store.timeline.operations();
  return { id: record.id, last, files: world.files(), git: gitState(world) };
}

async function snapshot(world) {
  const { random } = world;
  world.edit();
  const shape = random.pick(['files', 'files', 'files', 'commit', 'commit', 'many', 'large', 'large']);
  if (shape === 'large') world.editLarge();
  if (shape === 'many') world.editMany();
  if (shape === 'commit') world.commit();
  const files = world.files();
  return {
    shape,
    args: ['snapshot', 'torture'],
    async done({ stdout, stderr }) {
      const id = stdout.trim().split('\n').at(-1);
      const { store } = await world.open();
      const record = store.timeline.find(id);
      assert.ok(record, `${id} was acknowledged, and is not there`);
      assert.deepEqual(await filesOf(store, record), files);
      world.acknowledged.set(id, files);
      const next = await world.snapshot();
      const gitOf = async (each) => {
        const { manifest, git, indexes } = await openSnapshot(store, each);
        return [manifest.repositories, git, indexes];
      };
      if (!/WARNING.*git/.test(stderr))
        assert.deepEqual(await gitOf(record), await gitOf(next), 'its git state is wrong');
    },
    async recover({ stdout, stderr }) {
      assert.deepEqual(world.files(), files, 'a snapshot changed the project');
      const printed = /^chk_\w+$/m.exec(stdout)?.[0];
      if (printed) {
        const { store } = await world.open();
        const held = await filesOf(store, store.timeline.find(printed));
        assert.deepEqual({ ...files, ...held }, files, 'a partial snapshot holds a wrong file');
        if (Object.keys(files).some((name) => !held[name])) assert.match(stderr, /Not captured: /);
      }
      await world.snapshot();
    },
  };
}

async function restore(world) {
  const target = await startingPoint(world);
  const shape = damage(world);
  const git = shape !== 'files';
  const damaged = world.files();
  const done = () => {
    assert.deepEqual(world.files(), target.files);
    assert.equal(gitState(world), target.git);
  };
  return {
    shape,
    args: ['restore', target.id, ...(git ? ['--git'] : [])],
    done,
    async recover({ status }) {
      if (!git && world.random.below(2) === 0 && (await begunSince(world, target.last))) {
        // It names a file that the restore could not read, and so left alone.
        const outcomes = status === 3 ? ['ok', 'partial'] : ['ok'];
        if (JSON.stringify(world.files()) !== JSON.stringify(damaged)) await world.apply(planUndo, {}, outcomes);
        // With nothing to undo, it still takes a next command to clear away what was staged.
        else await world.snapshot();
        return assert.deepEqual(world.files(), damaged, 'undo did not reverse the interrupted restore');
      }
      await world.apply(planRestore, { target: target.id, git });
      done();
    },
  };
}

async function undo(world) {
  const target = await startingPoint(world);
  const shape = damage(world);
  const done = () => {
    assert.deepEqual(world.files(), target.files);
    assert.equal(gitState(world), target.git);
  };
  return {
    shape,
    args: ['undo'],
    done,
    async recover() {
      const { outcome } = (await begunSince(world, target.last)) ?? {};
      // One that ended, and named what it left, counts as done. So it is reversed and made again.
      if (outcome === 'partial') await world.apply(planRedo, {}, ['ok', 'partial']);
      if (outcome !== 'ok') await world.apply(planUndo);
      done();
    },
  };
}

async function rollback(world) {
  const { project } = world;
  world.commit();
  const target = project.git('rev-parse HEAD');
  const wanted = project.read('a.txt');
  world.edit();
  world.commit();
  world.edit();
  const start = await startingPoint(world);
  const tip = project.git('rev-parse HEAD');
  const args = ['rollback', target, 'it broke', 'a bad edit', 'Test it first'];
  const done = () => {
    assert.equal(project.read('a.txt'), wanted);
    assert.equal(project.git('show HEAD:a.txt'), wanted.trim());
    project.git(`merge-base --is-ancestor ${tip} HEAD`);
  };
  return {
    args,
    done,
    async recover() {
      if (world.random.below(3) > 0) {
        await world.apply(planRestore, { target: start.id, git: true });
        assert.equal(gitState(world), start.git);
        const now = world.files();
        return assert.deepEqual({ ...now, ...start.files }, now);
      }
      const { status, stderr } = project.clawback(args);
      assert.equal(status, 0, stderr);
      done();
      assert.equal(project.git('status --porcelain -uno'), '');
    },
  };
}

async function stateRestore(world) {
  const { project, random } = world;
  const state = project.box.folder('state');
  const change = () => {
    state.write({ 'a.jsonl': random.text(), 'sessions/b.jsonl': random.text(), '.env': `NAME=${random.text()}` });
    sql(state, 'memory.db', `CREATE TABLE IF NOT EXISTS t(v); INSERT INTO t VALUES (${random.below(1e9)})`);
  };
  const look = (folder = state) => {
    const files = Object.entries(filesIn(folder.root)).filter(
      ([name]) => !name.includes('memory.db') && !name.includes('clawback'),
    );
    return {
      ...Object.fromEntries(files),
      rows: folder.exists('memory.db') && sql(folder, 'memory.db', 'SELECT * FROM t'),
    };
  };
  change();
  const { id } = await checkpointState(project.context, { paths: [state.root] });
  const wanted = look();
  change();
  const before = look();
  const done = () => assert.deepEqual(look(), wanted);
  return {
    args: ['state-restore', id, '--yes-restore'],
    done,
    async recover() {
      const now = look();
      await assertNoGitLock(`${project.box.home}/.openclaw/ops-state/.git`);
      for (const name of Object.keys(before))
        assert.ok([before[name], wanted[name]].includes(now[name]), `${name} is torn`);
      const replaced = Object.keys(before).filter((name) => now[name] !== before[name]);
      if (replaced.length > 0) {
        const [safety] = listStateCheckpoints(project.context).filter((each) => each.id !== id);
        const to = `${project.box.base}/rehearsal-${random.below(1e9)}`;
        await restoreState(project.context, safety.id, { to });
        const saved = look(project.box.folder(to + state.root));
        for (const name of replaced) assert.equal(saved[name], before[name], `${name} is in no checkpoint`);
      }
      const again = await restoreState(project.context, id);
      assert.ok(again.complete, JSON.stringify([again, project.warnings]));
      done();
      assert.deepEqual(
        (await verifyState(project.context)).filter(({ ok }) => !ok),
        [],
      );
    },
  };
}

export const SCENARIOS = { snapshot, restore, undo, rollback, clean, 'state-restore': stateRestore, watcher };
