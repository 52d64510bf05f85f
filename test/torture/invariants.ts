import assert from 'node:assert/strict';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { verifySnapshots } from '../../src/features/repair/verify.ts';
import { isTemporary } from '../../src/platform/disk/temporary.ts';
import { filesOf, pathsBelow } from './world.ts';

/** The store verifies, and every snapshot whose id was handed out is in it. */
export async function assertStoreSound(world) {
  const opened = await world.open();
  const { ok, snapshots, problems } = await verifySnapshots(opened);
  assert.ok(ok, `the store does not verify: ${JSON.stringify([problems, snapshots.filter((each) => !each.ok)])}`);
  for (const id of world.acknowledged.keys())
    assert.ok(
      snapshots.some((each) => each.id === id),
      `${id} is lost`,
    );
}

export async function assertAcknowledgedExact(world) {
  const { store } = await world.open();
  for (const [id, files] of world.acknowledged)
    assert.deepEqual(await filesOf(store, store.timeline.find(id)), files, `${id} has changed`);
}

/** Each of these files is still in the project, or in a snapshot. */
export async function assertNothingLost(world, before) {
  const { store } = await world.open();
  const now = world.files();
  let missing = Object.keys(before).filter((name) => now[name] !== before[name]);
  for (const record of store.timeline.snapshots()) {
    if (missing.length === 0) break;
    const held = await filesOf(store, record);
    missing = missing.filter((name) => held[name] !== before[name]);
  }
  assert.deepEqual(missing, [], 'these are in neither the project nor a snapshot');
}

/** Leaves out clawback's own, which the next command takes over. */
const locksIn = (folder) =>
  pathsBelow(folder).filter((file) => file.endsWith('.lock') && !/clawback|^\.checkpoint/.test(path.basename(file)));

/** A git that was started in the instant of a kill runs on unseen, and lets go of its lock by itself. */
export async function assertNoGitLock(gitDir) {
  for (const deadline = Date.now() + 20_000; locksIn(gitDir).length > 0 && Date.now() < deadline; ) await sleep(50);
  assert.deepEqual(locksIn(gitDir), [], 'a lock needs a person');
}

export function assertNoDrafts({ project }) {
  const drafts = pathsBelow(project.root).filter((file) => isTemporary(path.basename(file)));
  assert.deepEqual(drafts, [], 'drafts are left in the project');
}

export function assertProjectClean(world) {
  assertNoDrafts(world);
  world.project.git('fsck --no-dangling');
}
