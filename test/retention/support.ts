import assert from 'node:assert/strict';
import { beginCall, endCall } from '../../src/engine/capture/tool-call.ts';
import { verifySnapshots } from '../../src/features/repair/verify.ts';
import { applyClean, planClean } from '../../src/features/retention/clean.ts';
import { openProject } from '../../src/store/project.ts';

export const inDays = (days) => new Date(Date.now() + days * 86_400_000);

export const open = (folder) => openProject(folder.context);

let calls = 0;

/** Records some work as an agent's tool call, in a turn of its own unless one is given. Returns the turn. */
export async function step(project, work, turn = { id: `turn-${calls}`, at: new Date().toISOString(), text: 'go on' }) {
  const call = {
    key: `call-${calls++}`,
    actor: { host: 'claude', session: 's1', tool: 'Bash' },
    turn,
    command: 'edit',
  };
  await beginCall(project, call);
  await work();
  await endCall(project, call, { outcome: 'ok' });
  return turn;
}

export async function turns(folder, project, count) {
  for (let turn = 0; turn < count; turn++) await step(project, () => folder.write({ 'count.txt': `${calls}\n` }));
}

export const clean = async (project, options) => applyClean(project, await planClean(project, options));

export const idsOf = (project) => [...project.store.timeline.snapshots()].map(({ id }) => id);

export async function assertSound(project) {
  const { snapshots, problems } = await verifySnapshots(project);
  assert.deepEqual([...snapshots.filter(({ ok }) => !ok), ...problems], []);
}

/** Whether the store, or its copy of the project's objects, has an object. */
export const holds = (folder, project, id) =>
  folder.exec('git', ['--git-dir', project.store.dir, 'cat-file', '-e', id]).status === 0;

/** The stdout of the built command, which must succeed. */
export function run(folder, args, options) {
  const { status, stdout, stderr } = folder.clawback(args, options);
  assert.equal(status, 0, `${args.join(' ')}\n${stdout}${stderr}`);
  return stdout;
}
