import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gitProject } from '../support/sandbox.ts';

test('no command commits a project install, or a nested repository that is no submodule', (t) => {
  const project = gitProject(t, { a: '1' });
  assert.equal(project.clawback(['install', '--project', 'claude', 'gemini', 'codex', 'cursor', 'opencode']).status, 0);
  project.sh('git clone -q . vendor/lib; git -c protocol.file.allow=always submodule add -q "$PWD" module');
  project.write({ '.opencode/plugins/mine.js': '', '.claude/settings.json': '{}' });
  const start = project.git('rev-parse HEAD');
  for (const words of [
    ['checkpoint'],
    ['heartbeat', '--settle', '0'],
    ['commit', '--all', '-m', 'chore: add', '--yes'],
  ]) {
    const { status, stderr } = project.clawback(words);
    assert.equal(status, 0, stderr);
    assert.match(stderr, /LEFT OUT: \.gemini\/settings\.json: .*LEFT OUT: vendor\/lib\/: /s);
    assert.deepEqual(project.git(`diff --name-only ${start} HEAD`).split('\n'), [
      '.claude/settings.json',
      '.gitmodules',
      '.opencode/plugins/mine.js',
      'module',
    ]);
    project.git(`reset -q ${start}`);
  }
});

test('checkpoint list and checkpoint restore list and restore, and commit nothing', (t) => {
  const project = gitProject(t, { a: '1' }).write({ a: 'good' });
  const id = project.clawback(['checkpoint', 'before the update']).stdout.trim().split('\n').at(-1);
  project.write({ a: 'bad' });
  for (const verb of ['list', 'ls']) assert.match(project.clawback(['checkpoint', verb]).stdout, /before the update/);
  assert.match(project.clawback(['checkpoint', 'restore']).stderr, /^ERROR: Name the checkpoint/);
  assert.equal(project.clawback(['checkpoint', '--yes', 'restore', id]).status, 0);
  assert.deepEqual([project.read('a'), project.git('rev-parse --short HEAD')], ['good', id]);
});
