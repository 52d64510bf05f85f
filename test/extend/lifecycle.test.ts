import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { applyPlan } from '../../src/engine/restore/apply-plan.ts';
import { planRedo } from '../../src/engine/restore/plan-redo.ts';
import { planUndo } from '../../src/engine/restore/plan-undo.ts';
import { planRecover } from '../../src/features/history/recover/plan-recover.ts';
import { agent, errorsOf } from '../hosts/agent.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { open, register, shell, table, trust } from './support.ts';

test('no hook costs a snapshot: not one that stops, and not one that fails closed', async (t) => {
  const folder = plainProject(t, { 'a.txt': 'one' });
  const heard = [];
  register(t, 'before_snapshot', () => Promise.reject(new Error('boom')), { failClosed: true });
  register(t, 'after_snapshot', ({ data }) => ({ stop: String(heard.push(data.snapshot)) }));
  const { record } = await takeSnapshot(await open(folder));
  assert.deepEqual(heard, [record.id]);
  assert.match(folder.warnings.join('\n'), /before_snapshot cannot be stopped.*boom/);
});

test("hooks that hang leave the host's time for the snapshot and the verdict", async (t) => {
  const folder = plainProject(t, { 'a.txt': 'one' });
  const sources = [];
  for (const type of ['before_tool', 'before_snapshot'])
    register(t, type, () => new Promise(() => {}), { timeout: 3600 });
  register(t, 'after_snapshot', ({ source }) => void sources.push(source));
  const { denied } = await agent(folder).begin('Bash', { command: 'git push --force' }, { timeoutMs: 15_000 });
  assert.match(denied, /clawback blocked/);
  assert.deepEqual([sources, errorsOf(folder)], [['claude'], []]);
});

test('a dump is in the snapshot, a restore can be stopped, and a restart follows it', async (t) => {
  const scripts = {
    before_snapshot: 'cp ../server dump',
    before_restore: 'if [ -e ../busy ]; then echo "The server is busy." >&2; exit 2; fi',
    after_restore: 'cat > ../event; cp dump ../server',
  };
  const folder = plainProject(t, {
    ...Object.fromEntries(Object.entries(scripts).map(([type, body]) => [type, shell(body)])),
    '.clawback/hooks.toml': Object.keys(scripts)
      .map((type) => table({ name: type, type, script: type }))
      .join(''),
    '../server': 'rows',
  });
  await trust(folder);
  const id = folder.clawback(['snapshot']).stdout.trimEnd().split('\n').at(-1);
  folder.write({ '../server': 'dropped', '../busy': '' });
  folder.clawback(['restore', id, '--dry-run']);
  assert.equal(folder.read('dump'), 'rows');
  const refused = folder.clawback(['restore', id, '--yes']);
  assert.match(
    refused.stderr,
    /ERROR: The hook before_restore stopped the restore: The server is busy.\nHint: .*hooks disable/,
  );
  assert.deepEqual([refused.status, folder.read('dump')], [1, 'dropped']);
  fs.rmSync(folder.at('../busy'));
  assert.equal(folder.clawback(['restore', id, '--yes']).status, 0);
  assert.equal(folder.read('../server'), 'rows');
  const { command, snapshot, paths } = JSON.parse(folder.read('../event')).data;
  assert.deepEqual([command, snapshot, paths], ['restore', id, ['dump']]);
  folder.clawback(['undo', '--yes']);
  assert.equal(folder.read('../server'), 'dropped');
});

test('a rollback dumps first too, so undoing it brings back the newest rows', async (t) => {
  const folder = gitProject(t, {
    dump: 'first rows',
    'dump.sh': shell('cp ../server dump'),
    '.clawback/hooks.toml': table({ name: 'dump', type: 'before_snapshot', script: 'dump.sh' }),
    '../server': 'newest rows',
  });
  await trust(folder);
  const rollback = (flag) => folder.clawback(['rollback', 'HEAD', 'what', 'why', 'principle', flag]).status;
  for (const flag of ['--dry-run', '--yes']) assert.deepEqual([rollback(flag), folder.read('dump')], [0, 'first rows']);
  folder.clawback(['undo', '--yes']);
  assert.equal(folder.read('dump'), 'newest rows');
});

test('what a custom command deletes, undo brings back', (t) => {
  const folder = plainProject(t, {
    'a.txt': 'only copy',
    '../clawback-home/commands/it.toml': '[command]\ntemplate = "!{rm a.txt}"',
  });
  assert.deepEqual([folder.clawback(['custom', 'it']).status, folder.exists('a.txt')], [0, false]);
  folder.clawback(['undo', '--yes']);
  assert.equal(folder.read('a.txt'), 'only copy');
});

test('undo, redo and recover fire the snapshot hooks, and what one writes is saved but is no turn', async (t) => {
  const folder = plainProject(t, { a: 'one', b: 'two' });
  const heard = [];
  register(t, 'before_snapshot', ({ data }) => {
    if (data.command !== 'snapshot') folder.write({ dump: String(heard.push(data.command)) });
  });
  register(t, 'after_snapshot', ({ data }) => void (data.command === 'snapshot' || heard.push('after')));
  const run = async (plan, ...args) => {
    const project = await open(folder);
    return applyPlan(project, await plan(project, ...args, { snapshotHooks: true }));
  };
  await takeSnapshot(await open(folder));
  folder.sh('rm a b');
  await takeSnapshot(await open(folder));
  await run(planRecover, ['a']);
  const { safetySnapshot } = await run(planUndo);
  assert.deepEqual([folder.exists('a'), folder.clawback(['show', `${safetySnapshot}:dump`]).stdout], [false, '3']);
  await run(planUndo);
  assert.deepEqual(['a', 'b'].map(folder.read), ['one', 'two']);
  await run(planRedo);
  assert.equal(heard.join(' '), 'recover after undo after undo after redo after');
});
