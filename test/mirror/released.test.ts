import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { documentOf, PUBLIC_MIRROR_KEY, stateOf } from '../interface/releases.ts';
import { checkout, plainProject } from '../support/sandbox.ts';

/** For each release, a mirror with two pushes and an export that it wrote, and what they must give back. */
const FOLDER = path.join(checkout, 'test/fixtures/mirrors');

for (const version of fs.readdirSync(FOLDER)) {
  const { snapshots, encrypted } = JSON.parse(fs.readFileSync(path.join(FOLDER, version, 'contents.json'), 'utf8'));
  for (const command of ['mirror pull ../mirror.git', 'import ../export.bundle']) {
    test(`${command} opens what ${version} wrote, whole`, (t) => {
      const project = plainProject(t);
      if (encrypted) project.env.CLAWBACK_MIRROR_KEY = PUBLIC_MIRROR_KEY;
      project.exec('tar', ['--no-same-owner', '-C', '..', '-xzf', path.join(FOLDER, version, 'sent.tar.gz')]);
      assert.deepEqual(documentOf(project, ...command.split(' ')).needs_key, []);
      assert.equal(documentOf(project, 'log', '--agent', 'claude').turns[0].title, 'Finish the list');
      for (const { id, state } of snapshots) {
        documentOf(project, 'restore', id, '--git');
        assert.deepEqual(stateOf(project), state, id);
      }
      documentOf(project, 'verify');
    });
  }
}
