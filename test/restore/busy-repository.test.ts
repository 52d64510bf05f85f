// A snapshot reads a git directory's files, then its refs, then its objects. Here git works between those steps.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { agentRuns, assertSoundRepository, restore, snapshot, undo } from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';

const PRUNE = 'git reflog expire --expire-unreachable=now --all; git gc -q --prune=now';
const COMMIT = 'echo two > a; git commit -qam dropped';
const DROP = `git reset -q --hard HEAD~; ${PRUNE}`;
const STASHES = 'for n in 2 3 4; do echo $n > a; git stash push -qm $n; done';
/** What a prune that is under way has done so far. */
const pruneOne = (name) => `rm .git/objects/$(git rev-parse '${name}' | sed 's,..,&/,')`;

const refsOf = (folder) =>
  folder.sh('git for-each-ref; git rev-parse --symbolic-full-name HEAD; git rev-parse HEAD; git stash list');

/** Takes a snapshot, and runs a script once: just `before` the refs are read, or just `after`. */
async function snapshotAround(project, { before = ':', after = ':' }) {
  const [{ PATH }, shim] = [project.env, project.box.folder('shim')];
  const real = project.sh('command -v git');
  const run = (name) => `env -i HOME='${project.env.HOME}' PATH='${PATH}' sh -e '${shim.at(name)}' >&2`;
  shim.write({
    before: `cd '${project.root}'; ${before}`,
    after: `cd '${project.root}'; ${after}`,
    git: `#!/bin/sh
      [ -e "$0.ran" ] || case $* in
        *symbolic-ref*) ${run('before')} || exit; ${real} "$@"; code=$?; : >"$0.ready"; exit $code ;;
        *for-each-ref*) until [ -e "$0.ready" ]; do sleep 0.02; done; ${real} "$@"; ${run('after')} && : >"$0.ran"; exit ;;
      esac
      exec ${real} "$@"\n`,
  });
  fs.chmodSync(shim.at('git'), 0o755);
  project.env.PATH = `${shim.root}:${PATH}`;
  const id = await snapshot(project);
  project.env.PATH = PATH;
  assert.ok(shim.exists('git.ran'));
  return id;
}

for (const [what, setUp, during] of [
  ['a commit is made', 'echo two > a; git add a', { before: 'git commit -qm two' }],
  ['branches change', 'git branch x', { before: 'git branch -m x x/z; git tag v1' }],
  ['HEAD moves', 'git branch x', { before: 'git switch -q x' }],
  ['a stash is made', 'echo 2 > a; git stash -q; echo 3 > a', { before: 'git stash -q' }],
  ['a stash is dropped and pruned', 'echo 2 > a; git stash -q', { before: `git stash drop -q; ${PRUNE}` }],
  ['a stash below another is pruned', STASHES, { before: 'git stash drop -q stash@{1}; git gc -q --prune=now' }],
  ['a commit of the reflog is pruned', `${COMMIT}; git reset -q --hard HEAD~`, { before: PRUNE }],
  ['it is pruned in part', `${COMMIT}; git reset -q --hard HEAD~`, { before: pruneOne('HEAD@{1}^{tree}') }],
  ["a branch's commit is pruned", 'git commit -qm dropped --allow-empty', { before: DROP }],
  ['it is pruned once the refs are read', 'git commit -qm dropped --allow-empty', { after: DROP }],
]) {
  test(`.git comes back sound from a snapshot during which ${what}`, async (t) => {
    const project = gitProject(t, { a: 'one' });
    await snapshot(project);
    project.sh(setUp);
    const id = await snapshotAround(project, during);
    const refs = refsOf(project);
    project.sh('rm -rf .git');
    assert.deepEqual((await restore(project, id, { git: true })).left, []);
    assert.equal(refsOf(project), refs);
    assert.match(project.git('reflog main'), /commit \(initial\)/);
    assertSoundRepository(project);
    assert.equal(project.clawback(['verify']).status, 0);
  });
}

test('a restore tells of reflog entries that it leaves out, and of no others', async (t) => {
  const project = gitProject(t, { a: 'one' });
  project.sh(`${COMMIT}; git reset -q --hard HEAD~`);
  const id = await snapshotAround(project, { before: PRUNE });
  project.sh('rm -rf .git');
  await restore(project, id, { git: true });
  assert.match(project.warnings.join(), /\.git comes back without 2 reflog lines/);
  assert.match(project.git('reflog --format=%gs'), /^reset: .*\ncommit \(initial\)/);
});

test('a branch or a stash that goes during a snapshot comes back, if the store has its commit', async (t) => {
  const project = gitProject(t, { a: 'one' });
  project.sh(`git branch x; ${STASHES}`);
  const refs = refsOf(project);
  const id = await snapshotAround(project, { before: 'git branch -qD x; git reflog expire --expire=now --all' });
  project.sh('rm -rf .git');
  await restore(project, id, { git: true });
  assert.equal(refsOf(project), refs);
  assert.match(project.git('reflog x'), /Created from/);
});

test('a ref that cannot be set is told, and keeps nothing else from coming back', async (t) => {
  const project = gitProject(t, { a: 'one' });
  project.git('symbolic-ref refs/heads/d refs/heads/none');
  const id = await snapshotAround(project, { before: 'git symbolic-ref -d refs/heads/d; git branch d/x' });
  project.sh('rm -rf .git a');
  const { left } = await restore(project, id, { git: true });
  assert.match(left[0]?.why ?? '', /it is back, but its refs may be out of date.*refs\/heads\/d/);
  assert.deepEqual([project.read('a'), project.git('show main:a')], ['one', 'one']);
});

test('a chain of symbolic refs, and a repository with no commit or copied object, come back as they were', async (t) => {
  const project = gitProject(t, { a: 'one' });
  project.sh(
    'git symbolic-ref refs/heads/old refs/heads/main; git symbolic-ref HEAD refs/heads/old; git init -q inner',
  );
  const id = await snapshot(project);
  // As in a store that a mirror has filled.
  project.sh(
    'for dir in "$CLAWBACK_HOME"/stores/*/borrowed/*; do [ -n "$(find "$dir/objects" -type f)" ] || rm -r "$dir"; done',
  );
  project.sh('rm -rf .git inner');
  assert.deepEqual((await restore(project, id, { git: true })).left, []);
  assert.equal(project.read('.git/HEAD'), 'ref: refs/heads/old\n');
  assert.equal(project.git('-C inner rev-parse --git-dir'), '.git');
});

test('many abandoned commits keep their reflog entries, though the repository had lost a file of theirs', async (t) => {
  const project = gitProject(t, { a: 'one' });
  project.sh(`echo lost > b; git add b; for n in $(seq 40); do git commit -qm $n --allow-empty; done
    git reset -q --hard HEAD~40; ${pruneOne('HEAD@{1}:b')}`);
  const [reflog, id] = [project.read('.git/logs/HEAD'), await snapshot(project)];
  project.sh('rm -rf .git');
  await restore(project, id, { git: true });
  assert.equal(project.read('.git/logs/HEAD'), reflog);
  assert.equal(project.git('log -1 --format=%s HEAD@{1}'), '40');
});

test('refs that were read are kept if the store has their commits, whatever is pruned afterwards', async (t) => {
  const project = gitProject(t, { a: 'one' });
  project.sh(`${COMMIT}; git reset -q --hard HEAD~`);
  await snapshot(project);
  project.sh('git reset -q --hard HEAD@{1}');
  const refs = refsOf(project);
  const id = await snapshotAround(project, { after: DROP });
  await restore(project, id, { git: true });
  assert.equal(refsOf(project), refs);
  assertSoundRepository(project);
});

test('a restore says so when a staged file was pruned before the snapshot could copy it', async (t) => {
  const project = gitProject(t, { a: 'one' });
  await snapshot(project);
  project.sh('echo staged > a; git add a');
  const id = await snapshotAround(project, { before: `git reset -q --hard; ${PRUNE}` });
  project.sh('rm -rf .git');
  const { left } = await restore(project, id, { git: true });
  assert.match(left[0]?.why ?? '', /the store lacks part of its history/);
});

test('a commit that the store has only in part does not keep the rest of a reflog from coming back', async (t) => {
  const project = gitProject(t, { a: 'one' });
  project.sh(`echo kept > a; git commit -qam kept; git reset -q --hard HEAD~; ${COMMIT}; git reset -q --hard HEAD~`);
  await snapshotAround(project, { before: pruneOne('HEAD@{1}^{tree}') });
  await agentRuns(project, 'git reflog expire --expire=now --all; git gc -q --prune=now');
  assert.deepEqual((await undo(project)).left, []);
  assert.deepEqual(project.git('reflog').match(/kept|dropped/g), ['kept']);
  assertSoundRepository(project);
});

test("a linked worktree's git directory comes back with its HEAD, and the commits of its reflog", async (t) => {
  const project = gitProject(t, { a: 'one' });
  project.sh('git worktree add -q --detach ../linked');
  const linked = project.box.folder('linked');
  linked.sh(`${COMMIT}; git switch -q --detach HEAD~`);
  const id = await snapshotAround(linked, { before: 'git switch -qc side' });
  project.sh(`rm -rf .git/worktrees; ${PRUNE}`);
  await restore(linked, id, { git: true });
  assert.equal(linked.git('branch --show-current'), 'side');
  assert.match(linked.git('reflog'), /dropped/);
  assertSoundRepository(linked);
});

test('refs that a link shares with another repository stay as they are now', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const other = project.box.folder('other');
  other.sh(`git init -q; git fetch -q '${project.root}'; git reset -q --hard FETCH_HEAD; git branch -M main`);
  project.sh(`rm -r .git/refs; ln -s '${other.at('.git/refs')}' .git/refs`);
  const id = await snapshot(project);
  other.git('branch later');
  project.sh('rm -rf .git');
  await restore(project, id, { git: true });
  assert.match(other.git('branch'), /later/);
  assert.match(project.git('branch'), /later/);
});
