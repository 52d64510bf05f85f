import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runPage } from '../support/page-commands.ts';
import { gitProject } from '../support/sandbox.ts';

test('the commands that find what went wrong run', (t) => {
  const project = gitProject(t, { 'app.conf': 'retries = 1\n' });
  const output = runPage(project, 'references/recovery.md#find-what-went-wrong');
  assert.match(output, /^-retries = 3\n\+retries = 0$/m);
  assert.equal(project.read('plan.md'), 'Ship on Friday\n');
});
