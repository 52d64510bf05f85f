import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { installRuntime } from '../../src/platform/runtime/install-runtime.ts';
import { agent } from '../hosts/agent.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { needs } from '../support/programs.ts';
import { checkout } from '../support/sandbox.ts';
import {
  assertBlocked,
  assertGuarded,
  assertPassed,
  calls,
  commit,
  hooked,
  installHusky,
  repository,
  setUp,
  writeScript,
} from './set-up.ts';

const hooksOnly = (project) => setUp(project, '--no-gitignore', '--no-regression-log', '--no-instructions');
const note = (word) => `echo ${word} >>"$HOME/calls"`;
const push = (project) => project.exec('git', ['push', '-q', 'origin', 'HEAD']);

const PRE_COMMIT_CONFIG = JSON.stringify({
  repos: [
    {
      repo: 'local',
      hooks: [{ id: 'a', name: 'a', language: 'system', always_run: true, entry: `sh -c '${note('tool')}'` }],
    },
  ],
});

for (const when of ['before', 'after']) {
  const around = (project, command) => {
    if (when === 'before') project.sh(command);
    hooksOnly(project);
    if (when === 'after') project.sh(command);
  };

  test(`pre-commit installs ${when} setup, and its hook, ours and the user's all run`, needs('pre-commit'), (t) => {
    const project = repository(t, { '.pre-commit-config.yaml': PRE_COMMIT_CONFIG });
    writeScript(project, '.git/hooks/pre-commit', note('mine'));
    around(project, 'pre-commit install');
    assertGuarded(project);
    assert.equal(calls(project), 'mine\ntool');
    assert.equal(hooksOnly(project).stdout, 'SETUP: Already set up.\n');
    if (when === 'before') setUp(project, '--remove');
    else project.sh('pre-commit uninstall');
    assert.equal(commit(project, { 'x.log': '' }).status, when === 'before' ? 0 : 1);
    assert.equal(calls(project), when === 'before' ? 'mine\ntool' : 'mine');
  });

  for (const hooksPath of ['', 'tools']) {
    const title = `Git LFS installs ${when} setup${hooksPath && ' under core.hooksPath'}, and uploads only what the scan passes`;
    test(title, needs('git-lfs'), (t) => {
      const project = repository(t);
      if (hooksPath) project.git(`config core.hooksPath ${hooksPath}`);
      project.sh('git init -q --bare ../remote && git remote add origin "file://$PWD/../remote"');
      const uploaded = () => project.sh('find ../remote -path "*/lfs/objects/*" -type f | wc -l').trim();
      around(project, 'git lfs install');
      project.git('lfs track "*.bin"');
      assertPassed(commit(project, { 'a.bin': 'one' }));
      assert.equal(push(project).status, 0);
      assert.equal(uploaded(), '1');
      commit(project, { 'b.bin': 'two', key: fakeGithubToken() }, { flags: ['--no-verify'] });
      project.git('lfs install');
      assertBlocked(push(project), /^BLOCK: /);
      assert.equal(uploaded(), '1');
      setUp(project, '--remove');
      assert.equal(push(project).status, 0);
      assert.equal(uploaded(), '2');
    });
  }
}

test('after git lfs uninstall, its hook stays away and ours comes back', needs('git-lfs'), (t) => {
  const project = hooked(t);
  project.sh('git init -q --bare ../remote && git remote add origin ../remote && git lfs install');
  assertPassed(commit(project, { b: '' }));
  project.git('lfs uninstall');
  commit(project, { key: fakeGithubToken() }, { flags: ['--no-verify'] });
  assertBlocked(push(project), /^BLOCK: /);
  assert.equal(project.exists('.git/clawback/pre-push'), false);
});

test("setup takes nothing out of another repository's hooks, to which .git/hooks is a link", (t) => {
  const project = hooked(t);
  project.sh('git clone -q . ../other && rm -r ../other/.git/hooks && ln -s "$PWD/.git/hooks" ../other/.git/hooks');
  hooksOnly(project.box.folder('other'));
  assertGuarded(project);
});

test('when a tool renames our hooks to install its own, as lefthook does, both run at the next commit', (t) => {
  const project = hooked(t);
  for (const _ of ['installed', 'installed again']) {
    for (const name of ['pre-commit', 'commit-msg']) {
      project.sh(`cd .git/hooks && test ! -e ${name}.old && mv ${name} ${name}.old`);
      writeScript(project, `.git/hooks/${name}`, note(name));
    }
    assertGuarded(project);
    assertPassed(commit(project, { b: _ }));
    assert.equal(calls(project), 'pre-commit\npre-commit\ncommit-msg');
  }
});

test('a tool that calls the hook that it replaced starts no endless loop', (t) => {
  const project = hooked(t);
  fs.renameSync(project.at('.git/hooks/pre-commit'), project.at('.git/hooks/earlier'));
  writeScript(project, '.git/hooks/pre-commit', `${note('tool')}; .git/hooks/earlier`);
  assertGuarded(project);
  assert.equal(calls(project), 'tool');
});

test('a hook that is moved aside still finds its name, its neighbours and the project', (t) => {
  const project = repository(t, { 'word.txt': 'found' });
  project.write({
    '.git/hooks/shared.sh': 'echo "$(basename "$0") $(cat "$(dirname "$0")/../../word.txt")" >>"$HOME/calls"',
  });
  writeScript(project, 'tools/check', '. "$(dirname "$0")/shared.sh"');
  fs.symlinkSync('../../tools/check', project.at('.git/hooks/pre-commit'));
  hooksOnly(project);
  assertGuarded(project);
  assert.equal(calls(project), 'pre-commit found');
});

test('a line that someone adds to our hook runs, and outlives setup and its removal', (t) => {
  const project = hooked(t);
  fs.appendFileSync(project.at('.git/hooks/pre-commit'), `${note('added')}\n`);
  hooksOnly(project);
  assertPassed(commit(project, { b: '' }));
  setUp(project, '--remove');
  assertPassed(commit(project, { 'x.log': '' }));
  assert.equal(calls(project), 'added\nadded');
});

test('a tool that rewrites its hooks as it runs is shown its own folder', (t) => {
  const project = repository(t);
  project.git('config core.hooksPath tools');
  writeScript(project, 'tools/pre-commit', 'git rev-parse --git-path hooks >>"$HOME/calls"');
  hooksOnly(project);
  assertGuarded(project);
  assert.equal(calls(project), project.at('tools'));
});

const MENDERS = {
  'the next checkpoint': (project) => project.clawback(['checkpoint']),
  "an agent's commit": (project) => agent(project).propose('git add -A && git commit -m "fix: a"'),
  "the end of an agent's turn": (project) => agent(project).stop(),
};
for (const [name, mend] of Object.entries(MENDERS))
  test(`when a tool sets core.hooksPath after setup, ${name} makes both run`, async (t) => {
    const project = hooked(t);
    installHusky(project);
    await mend(project);
    writeScript(project, '.husky/pre-commit', note('husky'));
    assertGuarded(project);
    assert.equal(calls(project), 'husky');
  });

test('a push straight after pre-commit installs its pre-push runs both', needs('pre-commit'), (t) => {
  const project = repository(t, { '.pre-commit-config.yaml': PRE_COMMIT_CONFIG });
  hooksOnly(project);
  project.sh('git init -q --bare ../remote && git remote add origin ../remote && pre-commit install -t pre-push');
  assert.equal(push(project).status, 0);
  assert.equal(calls(project), 'tool');
  commit(project, { key: fakeGithubToken() }, { flags: ['--no-verify'] });
  assert.match(Object.values(push(project)).join('\n'), /^BLOCK: /m);
});

test('the hooks of version 1.0.0 go on working, and setup moves them over', async (t) => {
  const project = repository(t);
  writeScript(project, '.git/hooks/pre-commit', note('mine'));
  project.sh(`tar -xzf ${checkout}/test/fixtures/git-hooks-1.0.0.tar.gz -C .git`);
  project.git('config include.path hooks/clawback/config');
  project.write({ '.git/hooks/clawback/_/tool.sh': "another tool's" });
  await installRuntime(project.context);
  assertGuarded(project);
  hooksOnly(project);
  assert.doesNotMatch(project.git('config --list'), /hookspath|include/);
  assert.ok(project.exists('.git/hooks/tool.sh'));
  assertGuarded(project);
  assert.equal(calls(project), 'mine\nmine');
});
