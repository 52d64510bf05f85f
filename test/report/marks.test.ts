import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gatherReport } from '../../src/features/report/gather-report.ts';
import { agent } from '../hosts/agent.ts';
import { needsPostgres, startPostgres } from '../support/postgres.ts';
import { agentRuns, open, prompt, restore, snapshot, undo } from '../support/recovery.ts';
import { plainProject } from '../support/sandbox.ts';

const gather = async (project, range = {}) => gatherReport(await open(project), range);
const marksOf = ({ turns }) =>
  turns.flatMap(({ steps }) => steps.map(({ marks }) => marks.map(({ kind, tone }) => `${kind} ${tone}`).join(', ')));

test('what was restored, undone or only moved in two calls is no loss, but a backup that went too is', async (t) => {
  const project = plainProject(t, { 'd/a': 'a', b: 'b', c: 'c' });
  const start = await snapshot(project);
  await agentRuns(project, 'rm -r d');
  await restore(project, start);
  await (await prompt(project).run('cp b b2')).run('rm b');
  await (await (await prompt(project).run('cp c c2')).run('rm c')).run('rm c2');
  await agentRuns(project, 'mkdir e; seq 12 | split -l1 - e/');
  await undo(project);
  assert.deepEqual(marksOf(await gather(project)), [
    ...['folder plain, remade plain', 'remakes plain'],
    ...['', 'file plain'],
    ...['', 'file loss', 'file plain'],
    ...['', ''],
  ]);
});

test('an empty page says what made it empty, and what no snapshot has seen yet', async (t) => {
  const project = plainProject(t, { a: '1', b: '1' });
  const advice = async (range) => (await gather(project, range)).advice.join(' ');
  await snapshot(project);
  project.sh('rm b');
  assert.match(await advice({ since: new Date(0) }), /^No change has been recorded.* doctor$/);
  assert.match((await gather(project)).warnings[0], /^Changed after the newest snapshot.*: 1 file\./);
  await agent(project, 'abcdef123456').write('a', '2');
  assert.match(await advice({ since: new Date(Date.now() + 1000) }), /Try an earlier --since/);
  assert.match(await advice({ until: new Date(0) }), /Try a later --until/);
  assert.match(await advice({ agent: 'codex' }), /--agent codex\. .*agents: claude\.$/);
  assert.match(await advice({ agent: 'claude', session: 'x' }), /--session x .*sessions: abcdef12 \(claude\)\.$/);
});

test('tables are shown, and those that lost data are marked until they are back', needsPostgres(), async (t) => {
  const server = await startPostgres();
  t.after(() => server.close());
  const database = server.database('CREATE TABLE orders AS SELECT generate_series(1, 3) AS id;');
  const project = plainProject(t, { '.env': `DATABASE_URL=${database.url}\n` });
  await agentRuns(project, () => database.sql('INSERT INTO orders VALUES (4)'));
  await agentRuns(project, () => database.sql('ALTER TABLE orders RENAME TO "<b>"'));
  await agentRuns(project, () => database.sql('DROP TABLE "<b>"'));
  const report = await gather(project);
  assert.match(report.turns[2].steps[0].data[0], /^postgres .*<b>"?: dropped with 4 rows$/);
  assert.deepEqual(marksOf(report), ['data plain', 'data plain', 'table loss']);
  await undo(project);
  assert.equal(marksOf(await gather(project))[2], 'table plain');
  await server.stop();
  await snapshot(project);
  assert.equal((await gather(project)).unsaved[0].path, database.id);
});
