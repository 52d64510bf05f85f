import assert from 'node:assert/strict';
import { test } from 'node:test';
import { newestEntry, snapshot } from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';

const kindOf = async (project, at) => (await newestEntry(project, at))?.kind;

test('only proof leaves an ignored path out, and never its name', async (t) => {
  const saved = ['build/notes.md', 'dist/a', 'run.log', 'model.obj', '.cache/a', 'venv/a', 'lone/node_modules/a'];
  const inSource = ['lib/CMakeCache.txt', 'lib/CMakeLists.txt', 'trials/pyvenv.cfg', 'trials/train.py'];
  const left = ['node_modules/a', 'py/pyvenv.cfg', 'target/CACHEDIR.TAG', 'out/CMakeCache.txt', '.next/a', '.DS_Store'];
  const project = gitProject(t, { 'package.json': '{}' });
  project.write({
    '.gitignore': '*\n',
    ...Object.fromEntries([...saved, ...inSource, ...left].map((at) => [at, 'x'])),
  });
  await snapshot(project);
  for (const at of [...saved, ...inSource]) assert.equal(await kindOf(project, at), 'file', at);
  for (const at of left) assert.equal((await newestEntry(project, at.split('/')[0])).reason, 'rebuildable', at);

  project.sh('rm out/CMakeCache.txt package.json; echo mine >out/notes.md');
  await snapshot(project);
  for (const at of ['out/notes.md', 'node_modules/a']) assert.equal(await kindOf(project, at), 'file', at);
});

test('a repository in a rebuildable folder is saved, and what lies around it is not', async (t) => {
  const project = gitProject(t, { '.gitignore': '.venv\n' }).write({ '.venv/pyvenv.cfg': '', '.venv/lib/a.py': '' });
  await snapshot(project);
  project.sh('git init -q .venv/src/tool; cd .venv/src/tool; echo mine >a.py; git add a.py; git commit -qm one');
  const head = project.sh('git -C .venv/src/tool rev-parse HEAD');
  const id = await snapshot(project);
  assert.equal(await kindOf(project, '.venv/lib'), 'skipped');

  project.sh('rm -rf .venv/src');
  project.clawback(['restore', id, '--yes']);
  assert.equal(project.sh('cd .venv/src/tool; git --git-dir=.git rev-parse HEAD'), head);
  assert.equal(project.read('.venv/src/tool/a.py'), 'mine\n');
});
