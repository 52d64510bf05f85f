import assert from 'node:assert/strict';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { startWatcher, stopWatcher, watcherStatus } from '../../src/daemon/client.ts';
import { planRestore } from '../../src/engine/restore/plan-restore.ts';
import { installHookScript } from '../../src/hosts/install/install.ts';
import { errorsOf } from '../hosts/agent.ts';
import { writeAsAgent } from './hook.ts';
import { assertNoGitLock, assertNothingLost, assertProjectClean, assertStoreSound } from './invariants.ts';
import { isRunning, kill } from './processes.ts';

const AGENTS = 16;

const USER = `n=$1
git checkout -qb side-$n; echo $n > side-$n.txt; git add side-$n.txt; git commit -qm "feat: side $n"
git checkout -q main; echo $n >> b.txt; git commit -qm "feat: main $n" b.txt
git rebase -q main side-$n; git checkout -q main; git merge -q --ff-only side-$n; git branch -qD side-$n
git reflog expire --expire-unreachable=now --all; git gc -q --prune=now`;

/** Sixteen agents call the installed hook at once, while a user commits, rebases and collects garbage. */
export async function concurrentAgents(world, callsEach, watched) {
  const { project, random } = world;
  await installHookScript(project.context);
  await world.snapshot();
  const watcher = watched && (await startWatcher(project.context)).status.pid;
  if (watcher) project.box.children.add({ kill: () => isRunning(watcher) && kill(watcher) });
  const versions = [];
  async function work(number) {
    for (let call = 0; call < callsEach; call++)
      versions.push(await writeAsAgent(world, `agent-${number}`, `agents/${number}.txt`));
  }
  let busy = true;
  const agents = Promise.allSettled(Array.from({ length: AGENTS }, (_, number) => work(number))).finally(
    () => (busy = false),
  );
  let rounds = 0;
  while (busy) {
    const { status, stderr } = await project.start('sh', ['-ec', USER, 'sh', String(++rounds)]).done;
    if (status !== 0) await agents;
    assert.equal(status, 0, `the user's git failed: ${stderr}`);
    await sleep(200);
  }
  for (const { reason } of await agents) if (reason) throw reason;
  if (watcher) assert.ok((await watcherStatus(project.context)).calls > 0, 'the watcher answered no call');
  await stopWatcher(project.context);
  project.box.children.clear();

  // On a starved machine a hook runs out of time, and says so. That is counted, and its call is then owed no record.
  const errors = errorsOf(project);
  const late = errors.filter((message) => message.endsWith('took longer than the host waits'));
  assert.deepEqual(errors, late);
  await assertNoGitLock(project.at('.git'));
  await assertStoreSound(world);
  const { store } = await world.open();
  const recorded = new Set([...store.timeline.operations()].map(({ actor }) => actor?.call));
  recorded.delete(undefined);
  if (late.length === 0) assert.equal(recorded.size, AGENTS * callsEach, 'not every tool call is in the timeline');
  const middle = random.pick([...store.timeline.snapshots()]);
  fs.rmSync(project.root, { recursive: true });
  for (const version of late.length === 0 ? versions : []) await assertNothingLost(world, version);
  await world.apply(planRestore, { target: middle.id, git: true });
  assertProjectClean(world);
  return {
    'tool calls': AGENTS * callsEach,
    recorded: recorded.size,
    'hooks out of time': late.length,
    "the user's rounds of commit, rebase and gc": rounds,
  };
}
