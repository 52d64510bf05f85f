import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { after } from 'node:test';
import { installRuntime } from '../../src/platform/runtime/install-runtime.ts';
import { checkout, gitProject, sandbox } from '../support/sandbox.ts';

// One copy of the runtime serves a whole file of tests: copying it is most of what `setup` costs.
const shared = sandbox({ after }).folder('.').context;
await installRuntime(shared);

export function repository(t, files = { 'a.txt': 'one\n' }) {
  const project = gitProject(t, files);
  fs.mkdirSync(project.env.CLAWBACK_HOME);
  fs.symlinkSync(path.join(shared.home, 'runtime'), path.join(project.env.CLAWBACK_HOME, 'runtime'));
  return project;
}

export function setUp(project, ...flags) {
  const result = project.clawback(['setup', ...flags]);
  assert.equal(result.status, 0, result.stderr);
  return result;
}

/** A repository with the hooks and nothing else of `setup`, so that no ignore rule hides a file from the guard. */
export function hooked(t, files) {
  const project = repository(t, files);
  setUp(project, '--no-gitignore', '--no-regression-log', '--no-instructions');
  return project;
}

export function writeScript(project, name, body) {
  project.write({ [name]: `#!/bin/sh\n${body}\n` });
  fs.chmodSync(project.at(name), 0o755);
}

/** Stages these files, and runs `git commit`. */
export function commit(project, files, { message = 'chore: change', flags = [], env } = {}) {
  project.write(files).git('add -A');
  return project.exec('git', ['commit', '-qm', message, ...flags], { env });
}

export function assertBlocked({ status, stderr }, pattern) {
  assert.notEqual(status, 0, stderr);
  assert.match(stderr, pattern);
}

export const A_LOG = /^BLOCK: x\.log: a log \[log\]/m;

export function assertGuarded(project) {
  project.write({ 'x.log': '' }).git('add -f x.log');
  assertBlocked(commit(project, {}), A_LOG);
  project.git('rm -qf x.log');
}

/** What hooks have written to ~/calls since this was last asked. */
export const calls = (project) => project.sh('cat "$HOME/calls"; rm "$HOME/calls"');

export const installHusky = (project) => project.sh(`node ${path.join(checkout, 'node_modules/husky/bin.js')}`);

export function assertPassed({ status, stderr }) {
  assert.deepEqual({ status, stderr }, { status: 0, stderr: '' });
}
