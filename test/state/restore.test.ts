import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { test } from 'node:test';
import { diffState } from '../../src/features/ops-state/diff-state.ts';
import { listStateCheckpoints } from '../../src/features/ops-state/list-state.ts';
import { applyStatePrune, planStatePrune } from '../../src/features/ops-state/prune-state.ts';
import { verifyState } from '../../src/features/ops-state/verify-state.ts';
import { redo, undo } from '../support/recovery.ts';
import { agent, beforeRenames, killedAt } from './agent.ts';

const picture = (folder) =>
  folder.sh(`find . -exec ls -dl {} + | cut -c1-10; find . | sort | od -c; find . -type f -exec cat {} + | sort`);

test('deleted transcripts come back, and those written since are untouched', async (t) => {
  const { state, checkpoint, restore } = agent(t, { 'old/1.jsonl': 'one', 'old/2.jsonl': 'two', 'same.jsonl': 's' });
  const { id } = await checkpoint();
  state.sh('rm -r old');
  state.write({ 'new/3.jsonl': 'three' });
  const untouched = () => ['new/3.jsonl', 'same.jsonl'].map((name) => fs.statSync(state.at(name)).ctimeMs);
  const before = untouched();
  const { created, replaced, kept, unchanged } = await restore(id);
  assert.deepEqual(created, [`${state.at('old')}/`, state.at('old/1.jsonl'), state.at('old/2.jsonl')]);
  assert.deepEqual([replaced, kept, unchanged], [[], [state.at('new/3.jsonl')], 1]);
  assert.equal(state.sh('cat old/* new/*'), 'onetwothree');
  assert.deepEqual(untouched(), before);
});

test('any name, mode, time, link and empty folder comes back as it was', async (t) => {
  const { state, checkpoint, restore } = agent(t, {
    'tab\there': 'a\n',
    'line\nend': 'b\n',
    'back\\x41': '',
    'é ü\u2028': 'c\n',
  });
  if (process.platform === 'linux') fs.writeFileSync(Buffer.from(`${state.root}/\xff`, 'latin1'), 'd\n');
  state.sh('mkdir empty locked; echo e > locked/f; chmod 500 locked; ln -s nowhere link; echo x > run; chmod 750 run');
  fs.utimesSync(state.at('run'), 1e9, 1e9);
  const sorted = () => picture(state).split('\n').sort();
  const before = sorted();
  const { id } = await checkpoint();
  state.sh(`chmod 700 locked; rm -rf ${state.root}`);
  assert.equal((await restore(id)).complete, true);
  assert.deepEqual(sorted(), before);
  assert.equal(fs.statSync(state.at('run')).mtimeMs, 1e12);
  assert.equal((await restore(id)).safetyCheckpoint, null);
});

test('reversing a restore returns what it replaced, and removes what it made unless that has changed', async (t) => {
  const { state, checkpoint, restore } = agent(t, { a: 'one', 'gone/b': 'b', 'used/c': 'c' });
  const { id } = await checkpoint();
  state.sh('rm -r gone used; printf two > a');
  const { safetyCheckpoint } = await restore(id);
  state.write({ 'used/c': 'written to since' });
  const reversal = await restore(safetyCheckpoint);
  assert.equal(state.sh('ls; cat a used/c'), 'a\nused\ntwowritten to since');
  await restore(reversal.safetyCheckpoint);
  assert.equal(state.sh('cat a gone/b'), 'oneb');
});

test('--only restores a part, and --to leaves the real state alone', async (t) => {
  const { project, state, checkpoint, restore } = agent(t, { 'x/a': 'one', 'y/a': 'one' });
  const { id } = await checkpoint();
  state.write({ 'x/a': 'two', 'y/a': 'two' });
  const rehearsal = project.box.folder('rehearsal');
  assert.equal((await restore(id, { to: rehearsal.root })).safetyCheckpoint, null);
  assert.equal(rehearsal.read(`.${state.root}/y/a`), 'one');
  await assert.rejects(restore(id, { to: 'inside' }), /inside the project/);
  await assert.rejects(restore(id, { only: ['a'] }), /fits several paths/);
  await assert.rejects(restore(id, { only: ['z'] }), /does not hold z/);
  await restore(id, { only: [state.at('x')] });
  assert.equal(state.sh('cat x/a y/a'), 'onetwo');
});

test('a symlink that has appeared is never written through, and a folder in the way is named', async (t) => {
  const { project, state, checkpoint, restore } = agent(t, { 'sub/notes.md': 'old', a: 'one', b: 'two' });
  const { id } = await checkpoint();
  const other = project.box.folder('other').write({ a: 'theirs' });
  state.sh(`rm -r sub a b; ln -s ${project.root} sub; ln -s ${other.at('a')} a; mkdir b; echo later > b/c`);
  await assert.rejects(restore(id), /inside the project/);
  state.sh(`rm sub; ln -s ${other.root} sub`);
  await assert.rejects(restore(id), /leads out of its folder/);
  state.sh('rm sub');
  const { status, stdout } = project.clawback(['state-restore', id, '--yes-restore']);
  assert.equal(status, 3);
  assert.match(
    stdout,
    /in part: 1 left alone\n.*leave {3}\S+\/b\/: a folder is in its place, with files in it that must stay\n/s,
  );
  assert.deepEqual([state.read('a'), other.read('a'), project.read('notes.md')], ['one', 'theirs', 'mine']);
  await restore(/reverse it: clawback state-restore (\S+)/.exec(stdout)[1]);
  assert.equal(fs.readlinkSync(state.at('a')), other.at('a'));
});

test('a named symlink is taken with what it leads to, and state that has moved is followed', async (t) => {
  const { state, checkpoint, restore } = agent(t, { 'real/a': 'one' });
  state.sh('ln -s real link');
  const { id } = await checkpoint({ paths: [state.at('link')] });
  state.sh('rm link; mv real moved; ln -s moved real; echo two > moved/a');
  await restore(id);
  assert.deepEqual([state.read('link/a'), state.read('moved/a')], ['one', 'one']);
});

test('a list of files that leads out of its items is refused, even with checksums that match', async (t) => {
  const { project, state, ops, checkpoint, restore } = agent(t, { a: 'one' });
  const { id } = await checkpoint({ manifestOnly: true });
  const [listing, manifest] = ['files', 'manifest'].map((part) => ops.read(`manifests/${id}.${part}`));
  for (const name of [`${state.root}/../project/notes.md`, project.at('notes.md'), 'relative']) {
    const edited = listing.replace(state.at('a'), name);
    const sum = `files_sha256=${createHash('sha256').update(edited).digest('hex')}`;
    ops.write({
      [`manifests/${id}.files`]: edited,
      [`manifests/${id}.manifest`]: manifest.replace(/files_sha256=.*/, sum),
    });
    await assert.rejects(diffState(project.context, id), { kind: 'refused' });
  }
  await assert.rejects(restore(`../manifests/${id}`), { kind: 'not_found' });
});

test('a file that is written after the safety checkpoint is left alone', async (t) => {
  const { project, state, checkpoint } = agent(t, { a: 'one', b: 'one' });
  const { id } = await checkpoint();
  state.write({ a: 'two', b: 'two' });
  const write = `if (to === '${state.at('a')}') fs.writeFileSync('${state.at('b')}', 'just now')`;
  const { status, stdout } = beforeRenames(project, write, ['state-restore', id, '--yes-restore']);
  assert.deepEqual([status, state.read('a'), state.read('b')], [3, 'one', 'just now']);
  assert.match(stdout, /b: it changed after the safety snapshot/);
});

test('a checkpoint that is killed harms nothing, and the next run lists it', async (t) => {
  const { project, state, ops, checkpoint } = agent(t, { a: 'one' });
  await checkpoint();
  for (const [moment, count] of [
    [/\.pack$/, 2],
    [/\.manifest$/, 4],
    [/checkpoints\.tsv$/, 6],
  ]) {
    state.write({ a: `before ${count}` });
    killedAt(project, moment, ['state-checkpoint', '--path', state.root]);
    // As if git had been killed too.
    if (count === 6) ops.write({ '.git/index.lock': '' });
    assert.equal((await checkpoint()).complete, true);
    assert.equal(/lacked 1 checkpoint/.test(project.warnings.splice(0).join()), count === 4);
    assert.deepEqual(
      (await verifyState(project.context)).map(({ ok }) => ok),
      Array(count).fill(true),
    );
    assert.deepEqual(project.warnings, []);
    assert.equal(ops.git('status --porcelain'), '');
    assert.equal(ops.sh('ls manifests | wc -l').trim(), String(3 * count));
  }
});

test('undo and redo in the project reverse a restore, and what undo replaced is a checkpoint too', async (t) => {
  const { project, state, checkpoint, restore } = agent(t, { a: 'one', b: 'two' });
  project.git('init -q');
  const { id } = await checkpoint();
  state.sh('rm b; printf newer > a');
  await restore(id);
  await undo(project);
  assert.equal(state.sh('cat *'), 'newer');
  const [{ id: beforeUndo, name }] = listStateCheckpoints(project.context);
  assert.equal(name, 'before undo');
  await redo(project);
  assert.equal(state.sh('cat *'), 'onetwo');
  state.sh('rm a b');
  await restore(beforeUndo);
  assert.equal(state.sh('cat *'), 'onetwo');
});

test('undo of a restore names a file that was written since, and stays open for --force', async (t) => {
  const { project, state, checkpoint, restore } = agent(t, { a: 'one' });
  project.git('init -q');
  const { id } = await checkpoint();
  state.write({ a: 'newer' });
  await restore(id);
  state.write({ a: 'edited' });
  await assert.rejects(undo(project), ({ kind, details }) => kind === 'conflict' && /state\/a: /.test(details[0]));
  await undo(project, { force: true });
  assert.equal(state.read('a'), 'newer');
});

for (const [way, result] of [
  ['finish', 'oneoneone'],
  ['reverse', 'twotwo'],
]) {
  test(`a restore that is killed is reported until the command to ${way} it has run`, async (t) => {
    const { project, state, checkpoint, run } = agent(t, { a: 'one', b: 'one', c: 'one' });
    const { id } = await checkpoint();
    state.sh('rm a; printf two > b; printf two > c');
    killedAt(project, /state\/c$/, ['state-restore', id, '--yes-restore']);
    assert.equal(state.sh('cat *'), 'oneonetwo');
    await applyStatePrune(project.context, await planStatePrune(project.context, { keep: 0 }));
    project.warnings.length = 0;
    listStateCheckpoints(project.context);
    const [, command] = new RegExp(`interrupted.*To ${way} it: clawback (.*?ops-state \\S+)`).exec(
      project.warnings.pop(),
    );
    run(...command.split(' '));
    assert.equal(state.sh('cat $(ls -A)'), result);
    listStateCheckpoints(project.context);
    assert.deepEqual(project.warnings, []);
  });
}
