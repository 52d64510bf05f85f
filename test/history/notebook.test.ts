import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import { compareSnapshots } from '../../src/features/history/compare.ts';
import { planPatches } from '../../src/features/history/plan-patches.ts';
import { planUndo } from '../../src/index.ts';
import { plainProject } from '../support/sandbox.ts';
import { opened, snap } from './support.ts';

const cell = (source, outputs = [], more = {}) => ({
  cell_type: 'code',
  source: source.split(/(?<=\n)/),
  outputs,
  ...more,
});
const notebook = (...cells) => JSON.stringify({ cells, metadata: {}, nbformat: 4 }, null, 1);
const printed = (text) => ({ output_type: 'stream', text: [text] });

test('a notebook diffs by cell, however large its images, and its hunks are chosen by line', async (t) => {
  const plot = { output_type: 'display_data', data: { 'image/png': randomBytes(4 << 20).toString('base64') } };
  const project = plainProject(t, {
    'a.ipynb': notebook(cell('import x'), cell('a = 1\nprint(a)', [printed('1\n')]), cell('plot()'), cell('bye')),
    'counts.ipynb': notebook(cell('x', [], { execution_count: 1 })),
    'broken.ipynb': '{\n',
  });
  await snap(project);
  project.write({
    'a.ipynb': notebook(
      cell('# Title', [], { cell_type: 'markdown' }),
      cell('import x'),
      cell('a = 2\nprint(a)', [printed('2\n')]),
      cell('plot()', [plot]),
    ),
    'counts.ipynb': `\ufeff${notebook(cell('x', [], { execution_count: 2 }))}`,
    'broken.ipynb': '{{\n',
  });
  const library = await opened(project);
  const found = {};
  for await (const { path, lines } of (await compareSnapshots(library)).patches)
    found[path] = lines.map((line) => line.replace(/\w{8}\]/, 'SUM]'));
  assert.deepEqual(found, {
    'a.ipynb': [
      ...['@@ -0,0 +1,1 @@ cell 1 (markdown), added', '+# Title'],
      ...['@@ -1,2 +1,2 @@ cell 3 (code)', '-a = 1', '+a = 2', ' print(a)'],
      ...['@@ -1,1 +1,1 @@ cell 3, output', '-1', '+2'],
      ...['@@ -0,0 +1,1 @@ cell 4, output', '+[image/png, 5.3 MB, SUM]'],
      ...['@@ -1,1 +0,0 @@ cell 4 (code), deleted', '-bye'],
    ],
    'broken.ipynb': ['@@ -1,1 +1,1 @@', '-{', '+{{'],
    'counts.ipynb': ['@@ -0,0 +0,0 @@ no cell differs, only metadata or run counts'],
  });
  const plan = await planUndo(library, { paths: ['counts.ipynb'] });
  const { value: patch } = await planPatches(library, plan, { byLine: true }).next();
  assert.ok(patch.lines.includes('+   "execution_count": 1'));
});
