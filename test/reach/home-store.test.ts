import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { saveConfiguration } from '../../src/engine/capture/save-configuration.ts';
import { agent, errorsOf } from '../hosts/agent.ts';
import { redo, restore, undo } from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';

/** Runs a script as a call whose text does not tell what it changes. */
async function runUnseen(project, claude, script) {
  const { end } = await claude.begin('Bash', { command: 'make setup' });
  project.sh(script, { cwd: claude.cwd });
  await end();
}

test("the user's configuration is saved encrypted, and undone as files in the project are", async (t) => {
  const project = gitProject(t, { a: 'one' });
  const lines = 'alias private-one\n2\n3\n4\n5\n';
  const home = project.box
    .folder('home')
    .write({ '.bashrc': lines, '.ssh/id_work': 'private-key', 'dotfiles/zshrc': 'private-z' });
  home.sh(
    'chmod 700 .ssh; chmod 600 .ssh/id_work; ln -s dotfiles/zshrc .zshrc; mkdir -p .config/git; echo private-git > .config/git/message',
  );
  const claude = agent(project);
  await claude.prompt('Set up');
  await runUnseen(
    project,
    claude,
    'sed -i.old s/one/two/ ~/.bashrc; rm -r ~/.bashrc.old ~/.ssh; echo z > ~/.zshrc; echo new > ~/.npmrc',
  );
  await claude.shell('echo named >> ~/.zshrc; rm -r ~/.config');
  await claude.stop();
  home.sh('echo mine >> .bashrc');

  const stored = project.sh(`for store in $CLAWBACK_HOME/{stores,places}/*; do
    git --git-dir=$store cat-file --batch --batch-all-objects; cat $store/sealed/*; done | tr -d '\\0'`);
  assert.equal(stored.match(/private-\w+/g), null);
  assert.doesNotMatch(project.clawback(['undo', '--dry-run']).stdout, /private-key/);
  assert.match(home.clawback(['export', '../out.bundle']).stderr, /never leave this machine/);

  assert.equal((await undo(project)).outcome, 'ok');
  assert.deepEqual(
    [...['.bashrc', '.ssh/id_work', 'dotfiles/zshrc', '.config/git/message'].map(home.read), home.exists('.npmrc')],
    [`${lines}mine\n`, 'private-key', 'private-z', 'private-git\n', false],
  );
  assert.deepEqual(
    ['.ssh', '.ssh/id_work', '.config'].map((name) => fs.statSync(home.at(name)).mode & 0o777),
    [0o700, 0o600, 0o755],
  );
  assert.deepEqual(errorsOf(project), []);

  await claude.prompt('Again');
  await runUnseen(project, claude, 'rm ~/.config/git/message');
  home.sh('mkdir -p trap/git && rm -r .config && ln -s trap .config');
  await undo(project).catch(() => {});
  assert.equal(home.exists('trap/git/message'), false, 'nothing is written through a link that was put in the way');

  home.sh('rm .ssh/id_work');
  assert.equal(project.clawback(['recover', home.at('.ssh/id_work')]).status, 0);
  assert.equal(home.read('.ssh/id_work'), 'private-key');
  assert.match(project.clawback(['log', home.at('.bashrc')]).stdout, /Set up/);
  home.sh('echo wrecked > .bashrc');
  await restore(home, '@0');
  assert.equal(home.read('.bashrc'), `${lines}mine\n`);
});

test('configuration that has not changed is not opened', async (t) => {
  const project = gitProject(t);
  const home = project.box.folder('home').write({ '.ssh/config': 'Host a' });
  await sleep(30);
  const save = async () => (await saveConfiguration(project.context, 'command', 'test')).snapshot;
  const first = await save();
  const locks = t.mock.method(fs, 'renameSync');
  assert.equal(await save(), first);
  assert.equal(locks.mock.callCount(), 0);
  for (const name of ['.ssh/config', '.ssh/id_new', '.cargo/config.toml']) {
    await sleep(30);
    const before = await save();
    home.write({ [name]: 'Host b' });
    assert.notEqual(await save(), before, name);
  }

  // Another agent has its settings elsewhere.
  const work = project.box.folder('work').write({ 'settings.json': '{}' });
  await sleep(30);
  const before = await save();
  const context = { ...project.context, env: { ...project.context.env, CLAUDE_CONFIG_DIR: work.root } };
  assert.notEqual((await saveConfiguration(context, 'command', 'test')).snapshot, before);
});

test('the crontab is merged back, and a clash changes nothing', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const table = project.box.folder('cron').write({
    crontab: `#!/bin/sh\ncd "\${0%/*}"\ncase $1 in -l) cat table || echo 'no crontab for you' >&2 ;; -r) rm table ;; *) cat >table ;; esac\n`,
  });
  table.sh('chmod +x crontab');
  project.env.PATH = `${table.root}:${project.env.PATH}`;
  const claude = agent(project);
  await claude.prompt('Schedule');
  await claude.shell(`printf '1\\n2\\n3\\n4\\n' | crontab -`);
  await claude.prompt('Change');
  await runUnseen(project, claude, 'crontab -l | sed s/1/one/ > ../new; crontab - < ../new');
  await claude.stop();
  table.sh('echo mine >> table');
  assert.deepEqual((await undo(project)).data, [{ kind: 'crontab', what: '1 line added, 1 removed' }]);
  assert.equal(table.read('table'), '1\n2\n3\n4\nmine\n');
  await assert.rejects(undo(project), { kind: 'conflict' });
  await undo(project, { force: true });
  assert.equal(table.exists('table'), false);
  await redo(project);
  assert.equal(table.read('table'), '1\n2\n3\n4\nmine\n');
});

test('an agent in the home folder, or in /, is recorded without a scan of it, and undone from there', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const home = project.box
    .folder('home')
    .write({ notes: 'n', 'old/list': 'l', loose: 'x', 'Music/song': 'never read' });
  const claude = Object.assign(agent(project), { cwd: home.root });
  assert.equal(await claude.event('SessionStart'), undefined);
  await claude.prompt('Clean up');
  await claude.shell('echo x > notes; rm -r old');
  await runUnseen(project, claude, 'rm loose');
  claude.cwd = project.root;
  await claude.shell('rm a.txt');
  await Object.assign(agent(project, 'at-root'), { cwd: '/' }).shell(
    `touch ${home.at('made')}; echo 1 > ${home.at('made')}`,
  );
  assert.deepEqual(errorsOf(project), []);
  assert.doesNotMatch(
    project.sh('git --git-dir=$CLAWBACK_HOME/places/home cat-file --batch --batch-all-objects | tr -d "\\0"'),
    /never read/,
  );

  assert.match(home.clawback(['log']).stdout, /Clean up\n.*loose/);
  assert.match(home.clawback(['status']).stdout, /^Project: +none: /);
  await undo(home);
  assert.equal(home.exists('made'), false);
  assert.match(home.clawback(['undo']).stdout, /To reverse this: clawback (-C \S+\/home )?redo/);
  assert.deepEqual([...['notes', 'old/list', 'loose'].map(home.read), project.read('a.txt')], ['n', 'l', 'x', 'one']);
  assert.equal(home.clawback(['clean']).status, 0);
});
