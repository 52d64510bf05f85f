import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BUILT_IN_TABLES } from '../../src/features/policy/tables/built-in-tables.ts';
import { gitProject } from '../support/sandbox.ts';
import { judgeIn } from './support.ts';

test("each table's examples get the verdict that its page shows", async (t) => {
  const { others } = await judgeIn(gitProject(t, { 'a.txt': 'one' }));
  const wrong = [];
  for (const { rule, examples } of BUILT_IN_TABLES) {
    wrong.push(...(await others(rule, examples.stops.join('\n'))), ...(await others('', examples.passes.join('\n'))));
  }
  assert.deepEqual(wrong, []);
});

const OWN_TABLE = `why = "This empties the warehouse."
[[rows]]
programs = "stockctl"
stops = ["shelf|aisle clear --all"]
except = ["--site=demo*"]
[examples]
stops = ["stockctl shelf clear --all"]
passes = ["stockctl shelf clear 4"]
`;

test('a table of your own stops more, with no approval, and cannot let anything through', async (t) => {
  const lifts = '[[rows]]\nprograms = "dropdb"\nstops = ["x"]\nexcept = ["*"]\n';
  const project = gitProject(t, { '.clawback/rules/lifts.toml': lifts, '.clawback/rules/stock.toml': OWN_TABLE });
  const { rules, verdict } = await judgeIn(project);
  assert.equal(
    (await verdict('sudo stockctl --site north aisle clear --all')).denials[0].why,
    'This empties the warehouse.',
  );
  assert.equal(await rules('stockctl aisle clear --all --site=demo-2'), '');
  assert.equal(await rules('dropdb app'), 'reset-database');
  assert.deepEqual(project.warnings, []);
});

test('a mistake in a table is named, and so is an example that it gets wrong', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  project.box.folder('clawback-home').write({
    'rules/slip.toml': OWN_TABLE.replace('except', 'exept'),
    'rules/wrong.toml': OWN_TABLE.replace('clear 4', 'clear 4 --all'),
  });
  assert.equal(await (await judgeIn(project)).rules('stockctl shelf clear --all'), 'own-table');
  assert.match(project.warnings.join('\n'), /slip\.toml.*5.*exept.*except/);
  assert.match(project.warnings.join('\n'), /wrong\.toml stops its example `stockctl shelf clear 4 --all`/);
});
