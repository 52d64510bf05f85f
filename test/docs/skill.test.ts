import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { Command } from 'commander';
import { load } from 'js-yaml';
import { addCommand, addSharedOptions } from '../../src/cli/build-command.ts';
import { catalog } from '../../src/cli/catalog/index.ts';
import { headingsIn, inlineCommands, readPage, runShown } from '../support/page-commands.ts';
import { checkout, gitProject } from '../support/sandbox.ts';

const skill = readPage('SKILL.md');

test('SKILL.md is valid by the Agent Skills format', () => {
  const { name, description, compatibility = '', ...others } = load(/^---\n([\s\S]*?)\n---\n/.exec(skill)[1]);
  assert.equal(name, JSON.parse(readPage('package.json')).name);
  assert.match(name, /^(?=.{1,64}$)[a-z0-9]+(?:-[a-z0-9]+)*$/);
  assert.ok(description.length > 0 && description.length <= 1024 && compatibility.length <= 500);
  assert.deepEqual(
    Object.keys(others).filter((key) => !['license', 'metadata', 'allowed-tools'].includes(key)),
    [],
  );
  assert.ok(skill.split('\n').length < 500);
});

const pages = ['.', 'references'].flatMap((folder) =>
  fs.readdirSync(path.join(checkout, folder)).flatMap((name) => (name.endsWith('.md') ? path.join(folder, name) : [])),
);
const anchorsIn = (page) => headingsIn(readPage(page)).map(({ anchor }) => anchor);

test('every link in the skill and the manual leads to a file, and to a heading in it', () => {
  const broken = pages.flatMap((page) => {
    const prose = readPage(page).replace(/^```[\s\S]*?^```/gm, '');
    return [...prose.matchAll(/\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]+))?\)/g)].flatMap(([link, file, anchor]) => {
      const target = file ? path.join(path.dirname(page), file) : page;
      const isSound = fs.existsSync(path.join(checkout, target)) && (!anchor || anchorsIn(target).includes(anchor));
      return isSound ? [] : `${page}: ${link}`;
    });
  });
  assert.deepEqual(broken, []);
});

test('the README leads to every page of the manual', () => {
  const readme = readPage('README.md');
  assert.deepEqual(
    pages.filter((page) => page !== 'README.md' && !readme.includes(`](${page})`)),
    [],
  );
});

const routed = inlineCommands(skill.replace(/^(?!\|).*/gm, ''));

test('each command in the router exists, with those arguments and options', async () => {
  const entries = catalog.flatMap(({ commands }) => commands);
  for (const line of routed) {
    const words = [...line.matchAll(/"([^"]*)"|'([^']*)'|(\S+)/g)].map(([, ...forms]) => forms.find(Boolean)).slice(1);
    const entry = entries.find(({ name }) => name === words[0]) ?? assert.fail(`${line}: there is no such command`);
    const program = addSharedOptions(new Command()).exitOverride();
    addCommand(program, entry, { definition: (await entry.load()).default, action: async () => {} });
    await assert.doesNotReject(program.parseAsync(words, { from: 'user' }), line);
  }
});

// The other rows need a model or an agent host, or are run with their own pages.
test("the router's commands carry a project through work, damage and release", (t) => {
  const project = gitProject(t, { VERSION: '1.0.0\n', 'CHANGELOG.md': '## [1.0.0] - 2026-01-02\n' });
  project.git('update-ref refs/remotes/origin/main HEAD');
  const run = (start, value = '') => {
    const line = routed.find((each) => each.startsWith(`clawback ${start}`)) ?? assert.fail(`No row shows ${start}`);
    return runShown(project, line.replace(/\b(?:HASH|ID)\b/, value))
      .split('\n')
      .at(-1);
  };
  run('setup');
  project.write({ 'notes.md': 'good' });
  run('commit');
  run('heartbeat');
  assert.equal(project.git('status --short'), '');
  const hash = run('checkpoint');
  for (const [command, target] of [['undo'], ['restore', hash], ['rollback', hash]]) {
    project.write({ 'notes.md': 'wrecked' });
    run(command, target);
    assert.equal(project.read('notes.md'), 'good', command);
  }
  run('list');
  project.box.folder(run('worktree create')).write({ 'login.js': '' }).sh('git add . && git commit -qm "fix: log in"');
  run('worktree merge');
  assert.ok(project.exists('login.js'));
  project.box.folder('home/.openclaw').write({ 'agents/main/sessions/a.jsonl': '{}\n' });
  run('state-checkpoint');
  assert.match(run('release-check'), /^RELEASE CHECK: /);
});
