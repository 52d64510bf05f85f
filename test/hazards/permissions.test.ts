import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { treeOf } from '../support/recovery.ts';
import { checkout, gitProject } from '../support/sandbox.ts';

const isRoot = process.getuid() === 0;
const NOBODY = 65534;

/** A project whose commands run as an ordinary user. Root passes every check of permissions, so it steps down. */
function usersProject(t, files) {
  const project = gitProject(t, files);
  const { base } = project.box;
  let [node, program, user] = [process.execPath, path.join(checkout, 'dist'), {}];
  if (isRoot) {
    user = { uid: NOBODY, gid: NOBODY };
    // That user may not be able to reach the checkout, or root's own Node.
    fs.cpSync(program, path.join(base, 'package/dist'), { recursive: true });
    for (const name of ['package.json', 'VERSION'])
      fs.cpSync(path.join(checkout, name), path.join(base, 'package', name));
    program = path.join(base, 'package/dist');
    project.exec('chown', ['-R', `${NOBODY}:${NOBODY}`, base]);
    if (project.exec(node, ['--version'], user).status !== 0) {
      node = path.join(base, 'node');
      fs.copyFileSync(process.execPath, node);
    }
  }
  const clawback = (args) => project.exec(node, [path.join(program, 'bin/clawback.js'), ...args], user);
  const snapshot = () => clawback(['snapshot']).stdout.trim().split('\n').at(-1);
  return { ...project, sh: (script) => project.sh(script, user), clawback, snapshot, asRoot: project };
}

const MODES_OF = process.platform === 'darwin' ? 'stat -f %Lp' : 'stat -c %a';

test("a restore gets past the user's own read-only folders, and leaves each with the mode that it had", (t) => {
  const project = usersProject(t, { a: 'one', 'd/b': 'two', 'sealed/inner/c': 'three' });
  project.sh('chmod 400 sealed/inner/c; chmod 500 sealed/inner sealed');
  const [before, id] = [treeOf(project), project.snapshot()];
  project.sh(
    'echo x | tee a > d/b; chmod -R u+w sealed; rm -r sealed; mkdir -p new/in; echo x > new/in/f; chmod -R a-w d new .',
  );
  const wrecked = treeOf(project);
  const { status, stdout, stderr } = project.clawback(['restore', id]);
  assert.equal(status, 0, stdout + stderr);
  assert.deepEqual(treeOf(project), before);
  assert.equal(project.clawback(['undo']).status, 0);
  assert.deepEqual(treeOf(project), wrecked);
});

test('a folder that cannot be written is named, with exit 3, and the command that is named finishes the job later', (t) => {
  const project = usersProject(t, { a: 'one', 'd/b': 'two' });
  project.snapshot();
  project.sh('printf earlier > a');
  project.snapshot();
  project.sh('echo x | tee a > d/b');
  const turn = project.snapshot();
  // Only root can give a folder away. Anyone else can still shut one.
  project.asRoot.sh(isRoot ? 'chown 0 d' : 'chmod 000 d');
  const { status, stdout, stderr } = project.clawback(['undo', '--turn', turn]);
  assert.equal(status, 3, stdout + stderr);
  assert.match(stderr, /could not be restored: d\//);
  assert.match(stdout, /^UNDO: Reversed part of /);
  assert.equal(project.read('a'), 'earlier');
  project.asRoot.sh(isRoot ? `chown ${NOBODY} d` : 'chmod 755 d');
  const again = /To try the rest again: (.*)/.exec(stdout)[1];
  for (const command of again.split(' && ')) assert.equal(project.clawback(command.split(' ').slice(1)).status, 0);
  assert.deepEqual(['a', 'd/b'].map(project.read), ['earlier', 'two']);
});

test('what cannot be read is named and recorded as skipped, and no restore deletes or overwrites it', (t) => {
  const project = usersProject(t, { a: 'one', locked: 'first', 'shut/b': 'two' });
  const readable = project.snapshot();
  project.sh('printf second > locked; chmod 000 locked shut');
  const taken = project.clawback(['snapshot']);
  assert.equal(taken.status, 3);
  assert.match(taken.stderr, /locked.*could not be read[\s\S]*shut.*could not be read/);
  project.sh('rm a');
  assert.equal(project.clawback(['restore', readable]).status, 3);
  project.sh('chmod 644 locked; chmod 755 shut; rm a');
  const { status, stdout } = project.clawback(['restore', taken.stdout.trim().split('\n').at(-1)]);
  assert.equal(status, 3);
  assert.match(stdout, /locked: not captured/);
  assert.deepEqual(['a', 'locked', 'shut/b'].map(project.read), ['one', 'second', 'two']);
});

test('a read-only .git is captured, and comes back after it is deleted', (t) => {
  const project = usersProject(t, { a: 'one' });
  project.sh('chmod -R a-w .git');
  assert.equal(project.clawback(['snapshot']).status, 0);
  project.sh('chmod -R u+w .git; rm -rf .git');
  const { status, stderr } = project.clawback(['undo']);
  assert.equal(status, 0, stderr);
  assert.equal(project.sh('git log --format=%s'), 'chore: start');
});

test('a read-only .git comes back without a reflog entry whose commit was lost', (t) => {
  const project = usersProject(t, { a: 'one' });
  project.sh(`git commit -qm "chore: lost" --allow-empty; git reset -q HEAD~
    rm -f .git/objects/$(git rev-parse ORIG_HEAD | sed 's,..,&/,'); chmod -R a-w .git`);
  assert.equal(project.clawback(['snapshot']).status, 0);
  project.sh('chmod -R u+w .git; rm -rf .git');
  const { status, stderr } = project.clawback(['undo']);
  assert.equal(status, 0, stderr);
  assert.match(stderr, /without 2 reflog lines/);
  project.sh('git fsck');
});

test('permissions that hide a file, a folder or .git are undone and redone, and the turn before stays', (t) => {
  const project = usersProject(t, { a: 'one', file: 'two', 'shut/b': 'three', 'listed/c': 'four', 'inner/d': 'five' });
  project.sh('cd inner; git init -q; git add d; git commit -qm "chore: inner"');
  project.snapshot();
  project.sh('echo good > good');
  project.snapshot();
  const look = () => [treeOf(project), project.sh(`${MODES_OF} .git .git/index .git/refs .git/objects .git/objects/*`)];
  const run = (command) => {
    const { status, stdout, stderr } = project.clawback([command]);
    assert.equal(status, 0, stdout + stderr);
  };
  const before = look();
  for (const damage of [
    'chmod 000 file shut inner .git; chmod 644 listed',
    'chmod 000 .git/index .git/objects .git/refs',
    'chmod -R a-w .git',
  ]) {
    project.sh(damage);
    run('undo');
    assert.deepEqual(look(), before, damage);
    if (!damage.includes('shut')) continue;
    run('redo');
    assert.equal(project.sh(`${MODES_OF} file shut .git listed | xargs`), '0 0 0 644');
    run('undo');
  }
  project.sh('git commit -qm "chore: still works" --allow-empty; git fsck');
});

test('what changed before it was hidden comes back with the next undo', (t) => {
  const project = usersProject(t, { file: 'one', 'shut/b': 'two' });
  project.snapshot();
  project.sh('echo x | tee file > shut/b; chmod 000 file shut');
  assert.deepEqual([project.clawback(['undo']).status, project.clawback(['undo']).status], [3, 0]);
  assert.deepEqual(['file', 'shut/b'].map(project.read), ['one', 'two']);
});

test('a repository that the user cannot read is not taken for a damaged one, and is never replaced', (t) => {
  const project = usersProject(t, { a: 'one' });
  const id = project.snapshot();
  project.sh('echo two > a; git commit -qam "feat: newer"');
  const tip = project.sh('git rev-parse HEAD');
  const object = `.git/objects/${tip.slice(0, 2)}`;
  for (const part of ['.git/refs/heads', object]) {
    project.asRoot.sh(`${isRoot ? `chown 0 ${part}` : ':'}; chmod 000 ${part}`);
    assert.deepEqual(JSON.parse(project.clawback(['restore', id, '--json']).stdout).git, []);
    if (isRoot) assert.match(project.clawback(['restore', id, '--git']).stdout, /\.git: you may not read all of it/);
    project.asRoot.sh(`${isRoot ? `chown ${NOBODY} ${part}` : ':'}; chmod 755 ${part}`);
    assert.equal(project.sh('git rev-parse HEAD'), tip);
  }
});
