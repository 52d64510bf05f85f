import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { isReadOnly, parseCommand } from '../../src/features/policy/index.ts';
import { gitProject } from '../support/sandbox.ts';
import { judgeIn, lines } from './support.ts';

const table = (name) => fs.readFileSync(new URL(`commands/${name}.txt`, import.meta.url), 'utf8');

function workplace(t) {
  const project = gitProject(t, { 'a.txt': 'one', 'src/b.txt': 'two' });
  project.box.folder('home').write({ 'notes.txt': 'mine', '.cache/pip/x': 'x' });
  project.box.folder('clawback-home').write({ 'stores/one/timeline.jsonl': '', 'config.toml': '' });
  fs.symlinkSync(project.box.home, project.at('home-link'));
  return project;
}

test('everyday commands pass, however much they look like dangerous ones', async (t) => {
  const { others } = await judgeIn(workplace(t));
  assert.deepEqual(await others('', table('harmless')), []);
  assert.deepEqual(await others('', 'rm -rf home-link'), []);
});

test('what cannot be undone is denied under its own rule, however it is wrapped', async (t) => {
  const { others, policy } = await judgeIn(workplace(t));
  const wrong = [];
  for (const part of table('denied').split(/^# /m).slice(1)) {
    const [rule, ...commands] = part.split('\n');
    wrong.push(...(await others(rule, commands.join('\n'))));
    wrong.push(...lines(commands.join('\n')).filter((text) => isReadOnly(parseCommand(text, policy.context))));
  }
  assert.deepEqual(wrong, []);
});

test("a push with a lease passes on any branch but the remote's default", async (t) => {
  const project = workplace(t);
  project.sh('git checkout -qb develop && git clone -q --bare . ../remote && git remote add origin ../remote');
  project.sh('git fetch -q && git remote set-head origin develop && git checkout -qb topic --track origin/develop');
  const { rules } = await judgeIn(project);
  assert.equal(await rules('git push --force-with-lease'), '');
  assert.equal(await rules('git push --force-with-lease origin main'), '');
  assert.equal(await rules('git push --force-with-lease origin develop'), 'force-push');
  project.git('config push.default upstream');
  assert.equal(await rules('git push --force-with-lease'), 'force-push');
});

test('resetting a SQLite database passes, since a snapshot holds the file', async (t) => {
  const project = workplace(t).write({ 'prisma/schema.prisma': 'datasource db {\n  provider = "sqlite"\n}\n' });
  const { rules } = await judgeIn(project);
  assert.equal(await rules('npx prisma migrate reset'), '');
  assert.equal(await rules('DATABASE_URL=postgres://db/app npx prisma migrate reset'), 'reset-database');
});

test('a local-only repository gets no remote, and its neighbour may', async (t) => {
  const project = workplace(t).write({ '.clawback/config.toml': '[guard]\nlocal_only = true\n' });
  project.sh('git init -q ../other && git init -q ../workspace && touch ../workspace/{SOUL,AGENTS}.md');
  const { others } = await judgeIn(project);
  const denied = `git remote add origin url
    cd src && git remote add -f origin url
    git config remote.origin.url url
    gh repo create app --source . --push
    git -C ../workspace remote add origin url`;
  assert.deepEqual(await others('add-remote', denied), []);
  const allowed = 'git remote -v \n git config remote.origin.url \n git -C ../other remote add origin url';
  assert.deepEqual(await others('', allowed), []);
});

test("a subagent's commit is denied only where the main session alone commits", async (t) => {
  const project = workplace(t);
  const commits = 'git commit -am x \n clawback commit a.txt -m x \n clawback-checkpoint';
  assert.deepEqual(await (await judgeIn(project, { subagent: true })).others('', commits), []);
  project.write({ '.clawback/config.toml': '[commit]\nmain_session_only = true\n' });
  assert.deepEqual(await (await judgeIn(project)).others('', commits), []);
  const { others } = await judgeIn(project, { subagent: true });
  assert.deepEqual(await others('subagent-commit', commits), []);
  assert.deepEqual(await others('', 'git add -A \n clawback snapshot \n git -C ../fixture commit -m x'), []);
});

test('a setting lifts a rule or one command, and a project needs trust for that', async (t) => {
  const project = workplace(t);
  const settings = '[policy]\nallow = ["delete-push"]\nallow_commands = ["dropdb *_test"]\n';
  project.write({ '.clawback/config.toml': settings });
  assert.equal(await (await judgeIn(project)).rules('git push origin :old'), 'delete-push');
  project.box.folder('clawback-home').write({ 'config.toml': settings });
  const { rules, verdict } = await judgeIn(project);
  assert.equal((await verdict('git push origin :old')).lifted[0].rule, 'delete-push');
  assert.equal(await rules('git push origin :old && sudo dropdb app_test'), '');
  assert.equal(await rules('git push --no-verify origin :old'), 'no-verify');
  assert.equal(await rules('dropdb app; dropdb app_test'), 'reset-database');
});
