import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { checkout } from '../support/sandbox.ts';
import { agent } from './agent.ts';

const commit = (ops, ...flags) => ops.exec('git', ['commit', '-qm', 'chore: by hand', ...flags]);

test('git commit in ops-state takes records, and blocks payloads by name and by content', (t) => {
  const { ops, run } = agent(t, {}, { bare: true });
  assert.match(run('init-ops-state'), new RegExp(`^OPS-STATE: Ready at ${ops.root}\n`));
  const head = ops.git('rev-parse HEAD');
  run('init-ops-state');
  assert.deepEqual([ops.git('rev-parse HEAD'), ops.git('status --porcelain')], [head, '']);

  const blocked = {
    'snapshots/raw': ['x', 'a raw snapshot'],
    'notes.txt': ['x', 'not a manifest, an index or a restore note'],
    'manifests/a.tar.gz': ['x', 'an archive'],
    'manifests/a.db': ['x', 'a database'],
    'manifests/a.jsonl': ['x', 'a session export'],
    'indexes/a.log': ['x', 'a log'],
    'restores/.env': ['x', 'a file that holds secrets'],
    'restores/server.key': ['x', 'a file that holds secrets'],
    'manifests/database.manifest': ['SQLite format 3\0', 'a database'],
    'manifests/archive.manifest': [gzipSync('x'), 'an archive'],
    'manifests/session.txt': ['{"type":"a"}\n{"type":"b"}\n', 'a session export'],
    'restores/token.txt:1': [fakeGithubToken(), 'a secret'],
  };
  const files = Object.entries(blocked).map(([name, [content]]) => [name.replace(':1', ''), content]);
  ops.write({ ...Object.fromEntries(files), 'hooks/README.md': 'fine', 'restores/task-list.txt': 'task-list=fine' });
  ops.git('add -f snapshots notes.txt manifests indexes restores hooks');
  const { status, stderr } = commit(ops);
  const findings = stderr.split('\n').filter((line) => line.startsWith('BLOCK: '));
  assert.deepEqual([status, findings.length], [1, files.length], stderr);
  for (const [name, [, what]] of Object.entries(blocked)) assert.ok(stderr.includes(`BLOCK: ${name}: ${what}`), name);
  assert.equal(commit(ops, 'hooks', 'restores/task-list.txt').status, 0);
});

test('a remote blocks commits and checkpoints, and no push gets through', (t) => {
  const { project, state, ops, run } = agent(t, { a: 'one' }, { bare: true });
  // Hooks that the user shares between repositories must neither hide the guard nor receive it.
  const shared = project.box.folder('shared-hooks').write({});
  project.git(`config --global core.hooksPath ${shared.root}`);
  run('init-ops-state');
  assert.deepEqual(fs.readdirSync(shared.root), []);
  const remote = project.box.folder('remote').write({});
  remote.git('init -q --bare');
  assert.match(ops.exec('git', ['push', remote.root, 'HEAD']).stderr, /^BLOCK: ops-state stays on this machine/);
  assert.equal(remote.git('for-each-ref'), '');
  ops.git(`remote add origin ${remote.root}`);
  assert.match(commit(ops, '--allow-empty').stderr, /^BLOCK: ops-state must have no remote/);
  for (const args of [['init-ops-state'], ['state-checkpoint', '--path', state.root]]) {
    assert.match(project.clawback(args).stderr, /^ERROR: ops-state must have no remote/);
  }
});

test('the guard outlives the clawback that installed it, and refuses the commit if it cannot run', (t) => {
  const { project, ops } = agent(t, {}, { bare: true });
  const copy = project.box.folder('installed').write({});
  copy.sh(`cd ${checkout} && cp -R dist hooks templates package.json ${copy.root}`);
  project.sh(`node ${copy.root}/dist/bin/clawback-init-ops-state.js && rm -r ${copy.root}`);
  assert.equal(commit(ops, '--allow-empty').status, 0);
  for (const part of ['runtime', 'bin']) {
    fs.rmSync(`${project.env.CLAWBACK_HOME}/${part}`, { recursive: true });
    const { status, stderr } = commit(ops, '--allow-empty');
    assert.equal(status, 1);
    assert.match(stderr, /BLOCK: the ops-state guard could not run/);
  }
  assert.match(
    ops.clawback(['pre-commit-guard', '--install']).stdout,
    /^HOOK: Installed pre-commit guard at .*\.git\/hooks\/pre-commit\n/,
  );
  assert.equal(commit(ops, '--allow-empty').status, 0);
  assert.match(
    ops.exec('sh', ['-c', 'git rm -q .clawback-ops-state && git commit -m x']).stderr,
    /marker .* is missing/,
  );
});

test("an older ops-state is upgraded: the user's hook goes on, and archives become private", (t) => {
  const { ops, run } = agent(t);
  ops.write({
    'snapshots/old.tar.gz': '',
    '.gitignore': 'snapshots/\r\nmine',
    '.git/hooks/pre-commit': "#!/bin/sh\n# clawback's ops-state guard.\nexit 1\n",
    '.git/hooks/pre-commit.before-clawback': '#!/bin/sh\necho mine ran >&2\n',
  });
  ops.sh('chmod +x .git/hooks/pre-commit*');
  run('init-ops-state');
  assert.equal(fs.statSync(ops.at('snapshots')).mode & 0o777, 0o700);
  assert.match(ops.read('.gitignore'), /^snapshots\/\r\nmine\r\n.*\/backups\/\r\n/s);
  assert.equal(commit(ops, '--allow-empty').stderr, 'mine ran\n');
});

test('an ops-state .gitignore in UTF-16 is saved so that git reads it', (t) => {
  const { ops, run } = agent(t);
  ops.write({ '.gitignore': Buffer.from('\ufeffmine\r\n', 'utf16le') });
  run('init-ops-state');
  assert.equal(ops.git('check-ignore mine snapshots/a'), 'mine\nsnapshots/a');
});
