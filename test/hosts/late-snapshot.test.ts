import assert from 'node:assert/strict';
import { test } from 'node:test';
import { snapshotInBackground } from '../../src/engine/capture/background-snapshot.ts';
import { projectStatus } from '../../src/features/history/project-status.ts';
import { Session } from '../../src/hosts/session.ts';
import { setUserSetting } from '../../src/settings/set-setting.ts';
import { filesSource } from '../../src/sources/files/source.ts';
import { readOpenCalls } from '../../src/store/open-calls.ts';
import { readProgress } from '../../src/store/progress.ts';
import { open, undo } from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';
import { agent } from './agent.ts';

/** So that each capture is the project's. */
const onlyTheProject = ({ env }) => setUserSetting(env.CLAWBACK_HOME, 'protect.configuration', false);

const HURRIED = { timeoutMs: 1500 };

test('a call is held while a source is slow, the work goes on, and the call sent again can be undone', async (t) => {
  const project = gitProject(t, { a: 'one' }).write({ notes: 'mine' });
  await onlyTheProject(project);
  const opened = await open(project);
  const { capture } = filesSource;
  let finish;
  const slow = async (run) => {
    await capture(run);
    run.reading = 'the table orders';
    await new Promise((resolve) => {
      finish = resolve;
    });
  };
  t.mock.method(filesSource, 'capture', slow, { times: 1 });
  const claude = agent(project);
  const later = [];
  const hurried = { ...HURRIED, inBackground: ({ root }) => later.push(root) };
  // On a busy machine, the time can be up before the snapshot has begun.
  for (let sent = 0; !readProgress(opened.store)?.reading; sent++) {
    assert.ok(sent < 30, 'The snapshot never showed its progress');
    assert.match((await claude.begin('Bash', { command: 'sh tidy.sh' }, hurried)).denied, /held.*Send it again/);
  }
  assert.equal((await projectStatus(opened)).saving.reading, 'the table orders');
  assert.match((await claude.begin('Write', { file_path: project.at('a') }, hurried)).denied, /the table orders/);
  assert.equal((await claude.begin('Bash', { command: 'ls' }, hurried)).denied, undefined);
  assert.deepEqual(later.slice(-2), [project.root, project.root]);

  finish();
  await opened.store.withLock(async () => {});
  assert.ok(opened.store.timeline.newest());
  assert.deepEqual([readOpenCalls(opened.store), readProgress(opened.store)], [[], undefined]);
  await claude.shell('rm notes');
  await undo(project);
  assert.equal(project.read('notes'), 'mine');
});

test('the first copy is asked for when a session starts', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const later = [];
  await agent(project).event('SessionStart', {}, { inBackground: ({ root }) => later.push(root) });
  assert.deepEqual(later, [project.root]);
});

test('where every snapshot is slow, the one from the background serves one call', async (t) => {
  const project = gitProject(t, { a: 'one' });
  await onlyTheProject(project);
  await snapshotInBackground(await open(project), { reason: 'held', outside: [] }, 0);
  const { mock } = t.mock.method(filesSource, 'capture');
  await agent(project).propose('make');
  assert.equal(mock.callCount(), 0);
  await agent(project, 'other').propose('make');
  assert.equal(mock.callCount(), 1);
});

test('a snapshot that fails, or never moves, stops only what would destroy, and the person is told once', async (t) => {
  const project = gitProject(t, { a: 'one' }).write({ a: 'not committed' });
  const { store } = await open(project);
  async function check(session, cause) {
    const claude = agent(project, session);
    const make = () => claude.event('PreToolUse', { tool_name: 'Bash', tool_input: { command: 'make' } }, HURRIED);
    const { systemMessage, hookSpecificOutput } = await make();
    assert.match(systemMessage, cause);
    assert.equal(hookSpecificOutput.permissionDecision, undefined);
    assert.equal(await make(), undefined);
    assert.match((await claude.begin('Bash', { command: 'git reset --hard' }, HURRIED)).denied, /blocked/);
  }
  const waiting = { calls: 15, since: Date.now() - 11 * 60_000, lastAt: Date.now(), bytes: 0 };
  await new Session(project.context, { host: 'claude', session: 'stuck' }).update(() => ({ waiting }));
  await store.withLock(() => check('stuck', /cannot take snapshots.*took longer/));
  await store.withLock(async () => {});
  t.mock.method(filesSource, 'capture', () => Promise.reject(new Error('out of order')));
  await check('failing', /cannot take snapshots.*out of order/);
});
