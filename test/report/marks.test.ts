import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gatherReport } from '../../src/features/report/gather-report.ts';
import { agent } from '../hosts/agent.ts';
import { needsPostgres, startPostgres } from '../support/postgres.ts';
import { agentRuns, open, prompt, restore, snapshot, undo } from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';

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

test("another project, the user's configuration and a worktree are shown, without their secrets", async (t) => {
  const project = gitProject(t, { a: 'one\n', moved: 'words\n', '.gitignore': '.env\n' });
  project.write({ '.env': 'DB_PASSWORD=first-7f3a9c41\n' }).git('worktree add -q -b side ../side');
  const other = project.box.folder('other').write({ 'docs/b': 'two\n', c: '' });
  other.sh('git init -q && git add -A && git commit -qm start');
  const home = project.box.folder('home').write({ '.bashrc': 'alias private-words\n' });
  const claude = agent(project);
  await claude.shell('rm -r ../other/docs; echo first-7f3a9c41 > ../other/c; mv moved ../other/moved');
  const unseen = await claude.begin('Bash', { command: 'make setup' });
  home.sh('rm .bashrc');
  await unseen.end();
  await agent(project.box.folder('side'), 'second').shell('rm a');
  const report = await gather(project);
  assert.deepEqual(marksOf(report), [
    'folder loss, file loss, renamed plain, outside plain',
    'file loss, outside plain',
    'file loss',
  ]);
  const files = report.turns.flatMap(({ steps }) => steps.flatMap((step) => step.files));
  assert.deepEqual(
    files.map(({ status, path, removed }) => `${status} ${path.replace(project.box.base, '')} ${removed}`),
    [
      'deleted /other/docs/b 1',
      'modified /other/c 0',
      'renamed /other/moved 0',
      'deleted /home/.bashrc 0',
      'deleted a 1',
    ],
  );
  assert.deepEqual([report.turns[0].steps[0].stat.files, report.turns.at(-1).worktree], [3, 'side']);
  assert.doesNotMatch(JSON.stringify(report), /7f3a9c41|private-words/);
  other.write({ 'docs/b': 'two\n' });
  await snapshot(other);
  assert.match(marksOf(await gather(project))[0], /^folder plain, remade plain/);
});

test('lines that left the crontab are a loss, and are not quoted', async (t) => {
  const project = plainProject(t, { a: '' });
  const tools = project.box.folder('tools').write({
    table: '@daily backup\n',
    crontab: '#!/bin/sh\ncd "$(dirname "$0")"\nif [ "$1" = -l ]; then cat table; else cat >table; fi\n',
  });
  tools.sh('chmod +x crontab');
  project.env.PATH = `${tools.root}:${project.env.PATH}`;
  const call = await agent(project).begin('Bash', { command: 'make setup' });
  tools.write({ table: '' });
  await call.end();
  const report = await gather(project);
  assert.deepEqual(marksOf(report), ['crontab loss']);
  assert.deepEqual(report.turns[0].steps[0].data, ['crontab: 0 lines added, 1 removed']);
  assert.doesNotMatch(JSON.stringify(report), /backup/);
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
