// The scenarios that work in the background. scenarios.ts says what each returns.

import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { listeningWatcher } from '../../src/daemon/find-watcher.ts';
import { planUndo } from '../../src/engine/restore/plan-undo.ts';
import { applyClean, planClean } from '../../src/features/retention/clean.ts';
import { installHookScript } from '../../src/hosts/install/install.ts';
import { errorsOf } from '../hosts/agent.ts';
import { writeAsAgent } from './hook.ts';
import { assertAcknowledgedExact, assertNothingLost, assertStoreSound } from './invariants.ts';
import { pathsBelow } from './world.ts';

export async function clean(world) {
  const { project, random } = world;
  world.edit();
  world.commit();
  if (random.below(3) === 0) world.editLarge();
  const expired = await world.snapshot({ expires: new Date(0) });
  // The last snapshot that holds a deleted file or a dropped commit stays, expired or not. So this one follows it.
  project.write({ 'a.txt': random.text() });
  await world.snapshot();
  // The store is then left as the only holder of a commit.
  const shape = random.pick(['plain', 'repacked']);
  if (shape === 'repacked')
    project.sh('git reset -q HEAD~1; git reflog expire --expire-unreachable=now HEAD main; git gc -q --prune=now');
  project.write({ 'a.txt': random.text() });
  await world.snapshot();
  async function done() {
    const { store } = await world.open();
    assert.equal(store.timeline.find(expired.id), undefined);
    const isLitter = (file) => /\/tmp\/|tmp[-_]/.test(file.slice(store.dir.length));
    assert.deepEqual(pathsBelow(store.dir).filter(isLitter), [], 'drafts pile up in the store');
  }
  return {
    shape,
    args: ['clean'],
    done: () => assertAcknowledgedExact(world),
    async recover() {
      const opened = await world.open();
      await applyClean(opened, await planClean(opened));
      await assertStoreSound(world);
      await done();
    },
  };
}

export async function watcher(world) {
  const { project } = world;
  world.installed ??= await installHookScript(project.context).then(() => true);
  const versions = [];
  async function done() {
    assert.deepEqual(errorsOf(project), []);
    for (const version of versions) await assertNothingLost(world, version);
    await world.apply(planUndo, { step: true });
    assert.equal(world.describe('a.txt'), versions[0]['a.txt'], 'undo did not reverse the last tool call');
  }
  return {
    program: 'watcher.js',
    args: [],
    /** An agent works through it, and must not notice that it dies. */
    async meanwhile(child) {
      while (!listeningWatcher(project.context) && child.exitCode === null && !child.signalCode) await sleep(10);
      for (let call = 0; call < 2; call++) versions.push(await writeAsAgent(world, 'agent', 'a.txt'));
      child.kill('SIGTERM');
    },
    done,
    recover: done,
  };
}
