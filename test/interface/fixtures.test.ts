import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { knownStores, writeDescriptor } from '../../src/store/descriptor.ts';
import { sandbox } from '../support/sandbox.ts';
import { documentOf, largeText, readRelease, releaseFile, releases, stateOf, writePublicKey } from './releases.ts';

/** What a release left on disk, as if its project had stood in this sandbox and been deleted. */
async function unpack(t, version) {
  const box = sandbox(t);
  writePublicKey(box);
  const unpacked = box.folder('.').exec('tar', ['--no-same-owner', '-xzf', releaseFile(version, 'home.tar.gz')]);
  assert.equal(unpacked.status, 0, unpacked.stderr);
  const project = box.folder('another place');
  const [{ dir, descriptor }] = knownStores(box.env.CLAWBACK_HOME);
  await writeDescriptor(dir, { ...descriptor, path: project.root });
  return project;
}

for (const version of releases()) {
  const { snapshots, pinned, large, state } = readRelease(version, 'contents.json');
  const newest = snapshots.at(-1);

  test(`a store of ${version} verifies, and gives back each snapshot with its git state`, async (t) => {
    const project = await unpack(t, version);
    documentOf(project, 'verify');
    const listed = documentOf(project, 'list').snapshots;
    assert.deepEqual(
      listed.filter((snapshot) => snapshot.pinned).map(({ id }) => id),
      [pinned],
    );
    for (const { id, state: expected } of snapshots) {
      fs.rmSync(project.root, { recursive: true, force: true });
      documentOf(project, 'restore', id, '--git');
      assert.deepEqual(stateOf(project), expected, id);
    }
    if (!large) return;
    documentOf(project, 'restore', large, 'large.txt');
    assert.ok(project.read('large.txt') === largeText());
  });

  test(`the turns, settings and approvals of ${version} still hold, and its store takes more`, async (t) => {
    const project = await unpack(t, version);
    const turns = documentOf(project, 'log', '--agent', 'claude').turns;
    assert.deepEqual(
      turns.map(({ title, undone }) => [title, undone]),
      [
        ['Tidy up', true],
        ['Add the tax', false],
      ],
    );
    documentOf(project, 'restore', newest.id, '--git');
    const printed = (...args) => project.clawback(args).stdout.trim();
    assert.equal(printed('config', 'get', 'max_file_size_mb'), '64');
    assert.equal(printed('config', 'get', 'commit.validate'), 'true');
    assert.equal(printed('custom', 'greet', 'reader'), 'Hello, reader');
    assert.match(printed('hooks', 'test', 'no-migrations', '--path', 'migrations/1.sql'), /^no-migrations: stop/);
    assert.ok(project.exists('src/tax.js'));
    documentOf(project, 'undo', '--turn', turns[1].id);
    assert.ok(!project.exists('src/tax.js'));
    documentOf(project, 'verify');
  });

  test(`an ops-state repository of ${version} verifies, and restores plain and sealed files`, async (t) => {
    const project = (await unpack(t, version)).write({});
    const run = (...args) => documentOf(project, ...args, '--ops-state', path.join(project.box.base, 'ops-state'));
    run('state', 'verify');
    for (const id of state.ids) {
      const target = project.box.folder(id);
      run('state-restore', id, '--to', target.root, '--yes-restore');
      for (const [name, text] of Object.entries(state.files))
        assert.equal(target.read(target.sh(`find . -path '*/agent/${name}'`)), text);
    }
  });
}
