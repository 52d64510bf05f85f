import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { configure, open, snapshot } from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';

test('a project with more than max_files is refused, until files are excluded or deleted', async (t) => {
  const project = gitProject(t, { 'package.json': '{}', '.gitignore': 'node_modules\n' });
  configure(project, 'max_files = 20');
  project.sh('mkdir node_modules; cd node_modules; seq 50 | xargs touch');
  const id = await snapshot(project);

  project.sh('mkdir many; cd many; seq 50 | xargs touch');
  const { status, stderr } = project.clawback(['snapshot']);
  assert.equal(status, 1);
  assert.match(stderr, /has more than 20 files, so no snapshot was taken[\s\S]*Hint: .*max_files/);
  assert.equal((await open(project)).store.timeline.newest().id, id);

  configure(project, 'max_files = 20\nexclude_patterns = ["many/"]');
  await snapshot(project);
  configure(project, 'max_files = 100');
  await snapshot(project);
  configure(project, 'max_files = 20');
  await assert.rejects(snapshot(project), /more than 20 files/);
  project.sh('rm -r many');
  await snapshot(project);
});

test('a large pack is copied if it is sound, and named if one bit of it is not', async (t) => {
  const project = gitProject(t, { a: 'one' });
  project.sh(`head -c 34000000 /dev/urandom > big; git -c core.compression=0 add big; git commit -qm big
    git rm -q big; git commit -qm gone; git -c core.compression=0 repack -adq`);
  const copies = () => project.sh('find "$CLAWBACK_HOME" -name "*.pack" -size +30M');
  assert.equal(project.clawback(['snapshot']).stderr, '');
  assert.notEqual(copies(), '');

  const pack = project.at(
    project.sh('rm -rf "$CLAWBACK_HOME"; chmod u+w .git/objects/pack/*; ls .git/objects/pack/*.pack'),
  );
  const bytes = fs.readFileSync(pack);
  bytes[bytes.length >> 1] ^= 1;
  fs.writeFileSync(pack, bytes);
  assert.match(project.clawback(['snapshot']).stderr, /damaged or unreadable, and were not copied/);
  assert.equal(copies(), '');
});
