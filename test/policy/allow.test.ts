import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { enforce, judgeEdit } from '../../src/features/policy/index.ts';
import { gitProject } from '../support/sandbox.ts';
import { judgeIn } from './support.ts';

async function agentIn(project, changes) {
  const { policy, verdict } = await judgeIn(project, changes);
  const send = async (text, cwd = project.root) =>
    enforce(await verdict(text), { text, cwd, actor: { host: 'claude' } }, policy);
  return { policy, send };
}

const idIn = (message) => /clawback allow (\w+)/.exec(message)[1];

test('a person lets a denied command through once, and nothing else with it', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const { send } = await agentIn(project);
  const message = await send('git push -f');
  assert.match(message, /^clawback blocked `git push -f` \(force-push\)\. A force push .* --force-with-lease/);
  const id = idIn(message);
  assert.match(project.clawback(['allow']).stdout, new RegExp(`^${id} .* force-push .* git push -f$`, 'm'));
  assert.match(await send(`clawback allow ${id}`), /lift-protection/);

  assert.match(project.clawback(['allow', id, '--dry-run']).stdout, /DRY-RUN/);
  assert.ok(await send('git push -f'));
  assert.match(project.clawback(['allow', id]).stdout, /^Allowed once, until /m);
  assert.ok(await send('git push -f origin main'));
  assert.ok(await send('git push -f', project.box.home));
  const both = await Promise.all([send('git push -f'), send('git push -f')]);
  assert.equal(both.filter((denial) => denial === undefined).length, 1);

  const unknown = project.clawback(['allow', '../x']);
  assert.deepEqual(
    [unknown.status, unknown.stderr],
    [1, 'ERROR: No blocked command has the id ../x\nHint: clawback allow\n'],
  );
});

test('an allowance lapses after an hour, and needs no project', async (t) => {
  const project = gitProject(t);
  const { send } = await agentIn(project, { project: undefined });
  const id = idIn(await send('dropdb app'));
  const allow = () => project.clawback(['allow', id], { cwd: project.box.home }).status;
  assert.equal(allow(), 0);
  assert.equal(await send('dropdb app'), undefined);
  await send('dropdb app');
  assert.equal(allow(), 0);
  const later = Date.now() + 61 * 60_000;
  t.mock.method(Date, 'now', () => later);
  assert.ok(await send('dropdb app'));
});

test('a denial goes into the timeline, with no secret in it', async (t) => {
  const project = gitProject(t);
  const { send, policy } = await agentIn(project);
  const password = ['s3cr3t', 'Xq7Lm92pZ'].join('');
  const message = await send(`psql postgres://app:${password}@db/app -c 'drop table users'`);
  const [{ outcome, denial, actor, reason }] = policy.project.store.timeline.operations();
  assert.deepEqual(
    [outcome, denial, actor],
    ['blocked', { id: idIn(message), rules: ['reset-database'] }, { host: 'claude' }],
  );
  assert.match(reason, /drop table users/);
  assert.ok(!message.includes(password));
  assert.equal(project.exec('grep', ['-r', password, project.env.CLAWBACK_HOME]).status, 1);
});

test('a denial stands when it cannot be recorded', async (t) => {
  const project = gitProject(t);
  const { send } = await agentIn(project);
  fs.rmSync(project.env.CLAWBACK_HOME, { recursive: true, force: true });
  fs.writeFileSync(project.env.CLAWBACK_HOME, 'not a folder');
  assert.match(await send('dropdb app'), /no snapshot can return it/);
  assert.match(project.warnings[0], /could not be recorded/);
});

test('a denial does not wait for a store that is busy', async (t) => {
  const { send, policy } = await agentIn(gitProject(t));
  const { store } = policy.project;
  assert.match(await store.withLock(() => send('git push -f')), /force-push/);
  while (![...store.timeline.operations()].some(({ denial }) => denial)) await setTimeout(50);
  await store.withLock(async () => {});
});

test("an edit tool may write anything but clawback's own files", async (t) => {
  const project = gitProject(t);
  const { policy } = await agentIn(project);
  fs.mkdirSync(project.env.CLAWBACK_HOME, { recursive: true });
  fs.symlinkSync(project.env.CLAWBACK_HOME, project.at('link'));
  assert.ok(judgeEdit([project.at('.clawback/config.toml'), `${project.box.home}/.zshrc`], policy).allowed);
  assert.equal(judgeEdit([project.at('link/config.toml')], policy).denials[0].rule, 'lift-protection');
});

test('a rule that does not exist cannot be lifted', (t) => {
  const { status, stderr } = gitProject(t).clawback(['config', 'set', 'policy.allow', 'force_push']);
  assert.equal(status, 1);
  assert.match(stderr, /has no rule "force_push"; the rules are force-push, /);
});
