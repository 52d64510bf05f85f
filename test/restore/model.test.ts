// For a longer hunt: CLAWBACK_TEST_SEED=7 CLAWBACK_TEST_RUNS=200 npm test -- test/restore/model.test.ts
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { startDevServer } from '../support/dev-server.ts';
import { open, prompt, redo, restore, snapshot, undo } from '../support/recovery.ts';
import { plainProject } from '../support/sandbox.ts';
import { runUntil } from './killed.ts';

const options = {
  seed: Number(process.env.CLAWBACK_TEST_SEED ?? 1),
  numRuns: Number(process.env.CLAWBACK_TEST_RUNS ?? 8),
};
const NAMES = ['a', 'b', 'd/c', 'd/e/f', '.env'];
const START = { a: 'start', 'd/c': 'start' };

/** For each name, whether it is written or deleted. */
const edit = fc.dictionary(fc.constantFrom(...NAMES), fc.boolean(), { minKeys: 1 });

const filesOf = ({ at }, names = NAMES) =>
  Object.fromEntries(
    names.filter((name) => fs.existsSync(at(name))).map((name) => [name, fs.readFileSync(at(name), 'utf8')]),
  );

let version = 0;
function carryOut(project, changes, folder = '') {
  for (const [name, written] of Object.entries(changes)) {
    if (written) project.write({ [path.join(folder, name)]: `version ${++version}` });
    else fs.rmSync(project.at(path.join(folder, name)), { force: true });
  }
}

const isNothing = { kind: 'not_found' };

test('any series of turns, restores, undos and redos acts as two stacks of states', async (t) => {
  const command = fc.oneof(
    fc.record({ kind: fc.constant('turn'), calls: fc.array(edit, { minLength: 1, maxLength: 2 }) }),
    fc.record({ kind: fc.constant('restore'), which: fc.nat() }),
    fc.record({ kind: fc.constantFrom('snapshot', 'undo', 'undo', 'redo') }),
  );
  const property = fc.asyncProperty(fc.array(command, { minLength: 6, maxLength: 12 }), async (commands) => {
    const project = plainProject(t, START);
    const saved = [[await snapshot(project), START]];
    const [done, undone] = [[], []];
    for (const { kind, calls, which } of commands) {
      const before = filesOf(project);
      if (kind === 'snapshot') saved.push([await snapshot(project), before]);
      if (kind === 'turn' || kind === 'restore') {
        // Every turn also writes `a`, so that none cancels out.
        const turn = prompt(project);
        for (const call of calls ?? []) await turn.run(() => carryOut(project, { ...call, a: true }));
        if (kind === 'restore') {
          const [id, state] = saved[which % saved.length];
          const { files } = await restore(project, id);
          assert.deepEqual(filesOf(project), state);
          if (files.length === 0) continue;
        }
        done.push([before, filesOf(project)]);
        // What was undone before may now clash, which this model does not follow.
        undone.push(...undone.splice(0).map(() => undefined));
      }
      if (kind === 'undo' && done.length === 0) await assert.rejects(undo(project), isNothing);
      else if (kind === 'undo') {
        assert.equal((await undo(project)).outcome, 'ok');
        undone.push(done.pop());
        assert.deepEqual(filesOf(project), undone.at(-1)[0]);
      }
      if (kind === 'redo' && undone.length === 0) await assert.rejects(redo(project), isNothing);
      else if (kind === 'redo' && undone.at(-1)) {
        assert.equal((await redo(project)).outcome, 'ok');
        done.push(undone.pop());
        assert.deepEqual(filesOf(project), done.at(-1)[1]);
      }
    }
  });
  await fc.assert(property, options);
});

test("however sessions and a person take turns, undoing a session takes back all of its work and nobody else's", async (t) => {
  const WRITERS = ['one', 'two', 'person'];
  const event = fc.record({ writer: fc.constantFrom(...WRITERS), changes: edit, newTurn: fc.boolean() });
  const property = fc.asyncProperty(fc.array(event, { minLength: 4, maxLength: 9 }), async (events) => {
    const start = WRITERS.flatMap((writer) => NAMES.map((name) => [`${writer}/${name}`, 'start']));
    const project = plainProject(t, Object.fromEntries(start));
    const look = () =>
      filesOf(
        project,
        start.map(([name]) => name),
      );
    const turns = { one: prompt(project, 'first', 'one'), two: prompt(project, 'first', 'two') };
    await turns.one.run(() => carryOut(project, { a: true }, 'one'));
    for (const { writer, changes, newTurn } of events) {
      const work = () => carryOut(project, changes, writer);
      if (newTurn) turns[writer] = prompt(project, 'next', writer);
      await (writer === 'person' ? work() : turns[writer].run(work));
    }
    const before = look();
    await undo(project, { session: 'one' });
    assert.deepEqual(look(), { ...before, ...Object.fromEntries(start.filter(([name]) => name.startsWith('one/'))) });
    await redo(project);
    assert.deepEqual(look(), before);
  });
  await fc.assert(property, options);
});

test('with a server and a person writing, and undos that are killed, each turn is still undone alone', async (t) => {
  const moments = [
    'mkdirSync .*-files$',
    'renameSync .*/project/a$',
    'renameSync .*/project/d/',
    'unlinkSync .*/project/',
    'rmSync .*restore.json',
  ];
  const turn = fc.record({ changes: edit, killAt: fc.option(fc.constantFrom(...moments)), goesBack: fc.boolean() });
  const property = fc.asyncProperty(fc.array(turn, { minLength: 2, maxLength: 3 }), async (turns) => {
    const project = plainProject(t, START);
    const server = await startDevServer(project);
    const states = [];
    let typed = '';
    const type = () => {
      typed += `${++version} `;
      project.write({ essay: typed });
    };
    for (const { changes } of turns) {
      states.push(filesOf(project));
      await prompt(project).run(() => carryOut(project, { ...changes, a: true }));
      type();
    }
    for (const { killAt, goesBack } of turns.toReversed()) {
      const after = filesOf(project);
      const lastOperation = async () => (await open(project)).store.timeline.operations().next().value;
      const { id } = await lastOperation();
      if (killAt) runUntil(project, ['undo'], killAt);
      type();
      const last = await lastOperation();
      if (last.id === id || last.outcome !== 'ok') assert.equal((await undo(project)).outcome, 'ok');
      assert.deepEqual(filesOf(project), states.at(-1));
      if (goesBack) {
        await redo(project);
        assert.deepEqual(filesOf(project), after);
        await undo(project);
      }
      assert.deepEqual([filesOf(project), project.read('essay')], [states.pop(), typed]);
    }
    await server.assertNotStranded();
    assert.equal(server.lines()[0], 1);
    server.assertNoLineLost();
    server.stop();
  });
  await fc.assert(property, { ...options, numRuns: Math.ceil(options.numRuns / 3) });
});
