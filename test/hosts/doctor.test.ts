import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { examine } from '../../src/features/doctor/index.ts';
import { HOST_CHECKS } from '../../src/hosts/doctor-checks.ts';
import { applyInstall, planInstall } from '../../src/hosts/install/install.ts';
import { openProject } from '../../src/store/project.ts';
import { gitProject } from '../support/sandbox.ts';
import { deleteObject } from '../support/stored-objects.ts';
import { agent } from './agent.ts';

/** The findings of one check that are not `ok`, or else the one that is. */
async function finding(project, name, context = project.context) {
  const all = (await examine(context, 'quick', HOST_CHECKS)).filter(({ check }) => check === name);
  return all.find(({ status }) => status !== 'ok') ?? all[0];
}

async function assertFinds(project, name, status, message, context) {
  const found = await finding(project, name, context);
  assert.match(found.message, message);
  assert.equal(found.status, status);
  assert.equal(Boolean(found.fix), status !== 'ok');
  return found;
}

test('a host is protected only once its hook has fired, and no longer once it stops firing or succeeding', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const home = project.box.folder('home').write({ '.claude/settings.json': '{}\n' });
  await assertFinds(project, 'claude', 'warning', /not protected\. Its hook is not installed/);
  await applyInstall(project.context, planInstall(project.context, ['claude']));
  await assertFinds(project, 'claude', 'warning', /not protected\. Its hook has not fired yet/);
  const claude = agent(project);
  await claude.shell('echo two > a.txt');
  await assertFinds(project, 'claude', 'ok', /^Claude Code is protected/);

  const lastGood = /Its last good snapshot: \d{4}-\d\d-\d\d \d\d:\d\d:\d\d \(/;
  const { store } = await openProject(project.context);
  const scratch = path.join(store.dir, 'tmp');
  fs.rmSync(scratch, { recursive: true });
  fs.writeFileSync(scratch, 'in the way');
  await claude.propose('touch b.txt');
  assert.match((await assertFinds(project, 'claude', 'fault', lastGood)).message, /Its hook failed/);
  fs.rmSync(scratch);
  await claude.shell('echo three > a.txt');
  await assertFinds(project, 'claude', 'ok', /is protected/);

  project.sh('rm "$CLAWBACK_HOME"/runtime/*/dist/chunks/main-*');
  await (await assertFinds(project, 'claude', 'fault', /copy is damaged/)).repair();
  await assertFinds(project, 'claude', 'ok', /is protected/);

  home.write({ '.claude/settings.json': '{}\n' });
  const { status, stdout } = project.clawback(['doctor']);
  assert.equal(status, 1);
  assert.match(
    stdout,
    /^fault +claude +Claude Code is not protected\. Its hook is gone .*\n +Fix: clawback install claude$/m,
  );
  assert.match(stdout, lastGood);
});

test('git hooks that no longer run are a fault, which its repair mends', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  await assertFinds(project, 'git-hooks', 'note', /Not installed/);
  assert.equal(project.clawback(['setup']).status, 0);
  project.git('config core.hooksPath elsewhere');
  await (await assertFinds(project, 'git-hooks', 'fault', /no longer runs pre-commit/)).repair();
  await assertFinds(project, 'git-hooks', 'ok', /pre-commit, commit-msg, pre-push/);
});

test('hard-linked packs, a lost key and a damaged snapshot are each named', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' }).write({ '.env': 'A=1' });
  project.git('gc -q');
  const opened = await openProject(project.context);
  const { record } = await takeSnapshot(opened);
  await assertFinds(project, 'store', 'ok', /^The last snapshot of /);

  // A pack is linked only where there is no room to copy it.
  const pack = project.sh(`find ${opened.store.dir}/borrowed -name '*.pack'`);
  project.sh(`ln -f .git/objects/pack/*.pack ${pack}`);
  await assertFinds(project, 'store', 'note', /holds 1 pack .* as hard links/);
  fs.rmSync(path.join(project.env.CLAWBACK_HOME, 'seal.key'));
  await (await assertFinds(project, 'store', 'fault', /key to the sealed files is missing/)).repair();
  await deleteObject(opened.store, record.tree);
  await assertFinds(project, 'store', 'fault', new RegExp(`${record.id}, is damaged`));
});

test('an old or missing git, broken settings and an unusable home each get their fix', async (t) => {
  const project = gitProject(t, { '.clawback/config.toml': 'retention_dayz = 3\n' });
  const bin = project.box.folder('bin').write({ git: '#!/bin/sh\necho git version 2.9.5\n' });
  const context = { ...project.context, env: { ...project.env, PATH: bin.root } };
  fs.chmodSync(bin.at('git'), 0o755);
  await assertFinds(project, 'git', 'fault', /^git 2\.9\.5 is too old/, context);
  fs.rmSync(bin.at('git'));
  await assertFinds(project, 'git', 'fault', /not found on PATH/, context);
  await assertFinds(project, 'settings', 'fault', /retention_dayz/);
  await assertFinds(project, 'store', 'fault', /No snapshot can be written/, {
    ...project.context,
    home: project.at('.git/HEAD/x'),
  });
});

test('doctor changes nothing, and works outside a project', (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  for (const cwd of [project.root, project.box.home]) {
    const { status, stdout } = project.clawback(['doctor', '--json'], { cwd });
    const { ok, checks } = JSON.parse(stdout);
    assert.deepEqual([status, ok, Object.keys(checks[0])], [0, true, ['check', 'status', 'message', 'fix']]);
  }
  assert.equal(fs.existsSync(project.env.CLAWBACK_HOME), false);
});
