import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { diffState } from '../../src/features/ops-state/diff-state.ts';
import { listStateCheckpoints } from '../../src/features/ops-state/list-state.ts';
import { applyStatePrune, planStatePrune } from '../../src/features/ops-state/prune-state.ts';
import { verifyState } from '../../src/features/ops-state/verify-state.ts';
import { releaseFile, writePublicKey } from '../interface/releases.ts';
import { sql } from '../support/database.ts';
import { needs } from '../support/programs.ts';
import { agent, filesBelow, storedText } from './agent.ts';

/** Where the agent's folder was when 1.0.0 took its checkpoints. */
const PLACE = '/tmp/clawback-state-fixture/agent';

function released(t) {
  const made = agent(t);
  writePublicKey(made.project.box);
  made.ops.sh(`tar -xzf ${releaseFile('1.0.0', 'ops-state.tar.gz')} --strip-components=1`);
  const [safety, listed, sealed, plain] = listStateCheckpoints(made.project.context).map(({ id }) => id);
  return { ...made, safety, listed, sealed, plain };
}

test('every kind of checkpoint that 1.0.0 wrote opens whole', needs('sqlite3', 'tar'), async (t) => {
  const { project, restore, safety, listed, sealed, plain } = released(t);
  assert.deepEqual(
    (await verifyState(project.context)).map(({ ok }) => ok),
    [true, true, true, true],
  );
  const at = (id) => project.box.folder(id + PLACE);
  for (const id of [plain, sealed]) {
    assert.equal((await restore(id, { to: project.box.folder(id).root })).complete, true);
    const { mode, mtimeMs } = fs.statSync(at(id).at('sessions/a.jsonl'));
    assert.deepEqual([mode & 0o777, mtimeMs, fs.statSync(at(id).at('sessions')).mode & 0o777], [0o640, 1e12, 0o750]);
    assert.equal(at(id).sh('cat link .env; ls empty'), 'hello\nNAME=plain');
    assert.equal(sql(at(id), 'memory.db', 'SELECT count(*) FROM t'), '2');
  }
  assert.equal(at(plain).read('large'), 'x'.repeat(5_000_000));
  assert.doesNotMatch(storedText(project), /NAME=plain/);

  const { removed } = await restore(safety, { to: project.box.folder(sealed).root });
  assert.deepEqual(
    [removed, sql(at(sealed), 'memory.db', 'SELECT count(*) FROM t')],
    [[at(sealed).at('sessions/a.jsonl')], '3'],
  );
  assert.deepEqual(
    new Set((await diffState(project.context, listed)).changes.map(({ status }) => status)),
    new Set(['deleted']),
  );
});

test(
  "a damaged chunk of 1.0.0's stops a restore before any write, and a prune frees the rest",
  needs('sqlite3', 'tar'),
  async (t) => {
    const { project, ops, restore, sealed, plain } = released(t);
    const chunks = () => filesBelow(ops.at('snapshots/chunks'));
    const large = chunks().find((file) => fs.statSync(file).size === 1 << 20);
    fs.writeFileSync(large, 'torn');
    const to = project.box.folder('rehearsal');
    await assert.rejects(restore(plain, { to: to.root }), { kind: 'damaged', details: [`${PLACE}/large`] });
    assert.equal(to.exists('.'), false);
    await applyStatePrune(project.context, await planStatePrune(project.context, { keep: 1 }));
    assert.equal(chunks().includes(large), false);
    assert.equal((await restore(sealed, { to: to.root })).complete, true);
  },
);

test("1.0.0's checkpoints outlive ops-state once another has been taken", needs('sqlite3', 'tar'), async (t) => {
  const { project, state, ops, checkpoint, restore, sealed, plain } = released(t);
  state.write({ a: 'one' });
  await checkpoint();
  fs.rmSync(ops.root, { recursive: true });
  for (const id of [plain, sealed]) {
    const to = project.box.folder(id + PLACE);
    assert.equal((await restore(id, { to: project.box.folder(id).root })).complete, true);
    assert.equal(to.sh('cat link .env; ls empty'), 'hello\nNAME=plain');
    assert.equal(sql(to, 'memory.db', 'SELECT count(*) FROM t'), '2');
  }
  assert.doesNotMatch(storedText(project), /NAME=plain/);
  assert.deepEqual(
    (await verifyState(project.context)).map(({ ok }) => ok),
    [true, true, true],
  );
});
