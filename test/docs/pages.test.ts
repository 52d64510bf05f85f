import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readPage, runPage } from '../support/page-commands.ts';
import { gitProject } from '../support/sandbox.ts';

function published(t) {
  const project = gitProject(t, { 'notes.md': '# Notes\n', 'SKILL.md': '', VERSION: '1.0.0\n', 'CHANGELOG.md': '' });
  project.sh('git init -q --bare ../remote.git && git remote add origin ../remote.git && git push -qu origin main');
  return project;
}

const KILLED_JOB = 'mkdir results && echo kept > results/alpha.txt && printf BE > results/beta.part';

const alike = (text) => text.replace(/\b[0-9a-f]{7}\b/g, 'HASH').replace(/\([\d-]+\)/g, '(STAMP)');
/** The output that a page shows first, with hashes and times made alike. */
const shownOutput = (page) => alike(/^```text\n([^`]*)\n```/m.exec(readPage(page))[1]);

test('the commands of the settings page run', (t) => {
  runPage(published(t), 'references/settings.md');
});

test('the commands of the commits page run, print what it shows, and finish what a killed job left', (t) => {
  const project = published(t).write({ 'draft.md': 'new\n' });
  const output = alike(runPage(project, 'references/commits.md', { replace: { 'mkdir -p results': KILLED_JOB } }));
  for (const section of ['checkpoint', 'commit'])
    assert.ok(output.includes(shownOutput(`references/commits.md#${section}`)), output);
  assert.match(output, /HEARTBEAT: HASH — docs: add "Launch" to `notes.md`/);
  assert.equal(project.sh('cat results/*; git status --short'), 'kept\nBETA\nGAMMA');
});

test('the branches page makes a release', (t) => {
  const project = published(t);
  assert.ok(runPage(project, 'references/branches.md').startsWith(shownOutput('references/branches.md#releases')));
  assert.equal(project.read('../trial/VERSION'), '1.1.0\n');
});

test('the commands of the pages on getting started and protection run', (t) => {
  const project = gitProject(t, { 'a.txt': 'one\n' }).write({ 'a.txt': 'two\n', 'new.txt': 'new\n' });
  for (const page of ['getting-started', 'protection']) runPage(project, `references/${page}.md`);
  assert.equal(project.git('status --short a.txt new.txt'), ' M a.txt\n?? new.txt');
});
