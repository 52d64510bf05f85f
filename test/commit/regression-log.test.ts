import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { regressionLines } from '../../src/features/lessons/regression-lines.ts';
import { planRegression, readRegressions, writeRegression } from '../../src/features/notes/regression-log.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { redactor } from '../support/redactor.ts';
import { plainProject } from '../support/sandbox.ts';

const LOG = 'ops/continuous-improvement/regressions.md';
const ARCHIVE = 'ops/continuous-improvement/regression-archive.md';
const base = { what: 'w', why: 'y', principle: 'p', target: 'abc', prompted: false, date: new Date(2026, 0, 2) };
const line = (number) => `${number}. 🟢 **w** (2026-01-02) — w → y → Rolled back to abc. Tests "p".`;

async function log(project, fields = {}) {
  const plan = planRegression(project.root, { ...base, ...fields }, redactor);
  await writeRegression(project.root, plan);
  return plan;
}

test('planning writes nothing, and the first entry makes the log', async (t) => {
  const project = plainProject(t);
  assert.equal(planRegression(project.root, base, redactor).created, true);
  assert.ok(!project.exists('ops'));
  await log(project);
  assert.match(project.read(LOG), /^# Regressions\n/);
  assert.ok(project.read(LOG).includes(`\n\n${line(1)}\n\n---\n\n**Policy:**`));
});

test('the log keeps ten, and the numbering goes on through the archive', async (t) => {
  const project = plainProject(t);
  for (let count = 0; count < 11; count++) await log(project);
  assert.deepEqual((await log(project)).archived, { path: ARCHIVE, from: 11, to: 10 });
  assert.ok(project.read(ARCHIVE).endsWith(`\n\n${line(1)}\n${line(2)}\n`));
  assert.deepEqual(
    readRegressions(project.root).active.map(({ number }) => number),
    [3, 4, 5, 6, 7, 8, 9, 10, 11, 12],
  );
  fs.rmSync(project.at(LOG));
  assert.equal((await log(project)).number, 3);
});

test('what was typed stays as it is, on one line and without secrets', async (t) => {
  const project = plainProject(t);
  await log(project, { what: 'C:\\new $& **b**', why: `one\r\n\n2. 🟢 two ${fakeGithubToken()}`, prompted: true });
  const [{ text, ...entry }, ...more] = readRegressions(project.root).active;
  assert.deepEqual(more, []);
  assert.deepEqual(entry, {
    number: 1,
    prompted: true,
    what: 'C:\\new $& **b**',
    date: '2026-01-02',
    why: 'one 2. 🟢 two [masked]',
    target: 'abc',
    principle: 'p',
  });
});

test('an entry finds its place in logs of other shapes', async (t) => {
  for (const [before, after] of [
    ['# R\n\n**Policy:** ten\n', `# R\n\n${line(1)}\n\n**Policy:** ten\n`],
    ['# R', `# R\n\n${line(1)}\n`],
    ['# R\n---\n1. Read it\n---\n**Policy:** ten\n', `# R\n---\n1. Read it\n\n${line(1)}\n\n---\n**Policy:** ten\n`],
    [
      `\ufeff# R\r\n${line(7)}\r\n   a note\r\n---\r\n`,
      `\ufeff# R\r\n${line(7)}\r\n   a note\r\n${line(8)}\r\n---\r\n`,
    ],
  ]) {
    const project = plainProject(t, { [LOG]: before });
    await log(project);
    assert.equal(project.read(LOG), after);
  }
});

test('a project that has only the older log keeps using it', async (t) => {
  const project = plainProject(t, { 'docs/ops/regressions.md': `# Regressions\n\n${line(4)}\n` });
  const { number, log: file } = await log(project);
  assert.deepEqual([number, file, project.exists('ops')], [5, 'docs/ops/regressions.md', false]);
});

test('what a person typed into the log is a lesson too, wherever it stands, and the legend is none', async (t) => {
  const project = plainProject(t);
  await log(project);
  const typed = `* Above.\n\n${line(1)}\n   - Indented.\n- Below,\n  wrapped.\n2. Numbered.`;
  project.write({ [LOG]: `${project.read(LOG).replace(line(1), typed)}\n- 🔴 Appended.\n` });
  assert.deepEqual(regressionLines({ root: project.root, redactor }, 50, 1000).lines.reverse(), [
    '- Above.',
    '- #1 (2026-01-02) w. Why: y. Principle: p. - Indented.',
    '- Below, wrapped.',
    '- Numbered.',
    '- 🔴 Appended.',
  ]);
});
