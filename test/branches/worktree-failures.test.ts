// Exit status 1 says that nothing changed, so a failure that comes after the work must read otherwise.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import test from 'node:test';
import { mergeWorktree } from '../../src/features/worktrees/merge-worktree.ts';
import { recoverWorktree } from '../../src/features/worktrees/recover-worktree.ts';
import { removeWorktree } from '../../src/features/worktrees/remove-worktree.ts';
import { failGit } from '../support/fail-git.ts';
import { commit, shop, worktree } from './worktrees.ts';

/** No timeline can be written while `isDue`, as on a disk that has just filled up. */
function failTimelines(t, isDue) {
  const { openSync } = fs;
  return t.mock.method(fs, 'openSync', (file, flags, ...rest) => {
    if (String(file).endsWith('timeline.jsonl') && /[a+]/.test(flags) && isDue())
      throw Object.assign(new Error('ENOSPC'), { code: 'ENOSPC', syscall: 'open' });
    return openSync(file, flags, ...rest);
  }).mock;
}

test('a removal that the timeline cannot take is still reported, with its snapshot', async (t) => {
  const repo = shop(t);
  (await worktree(repo, 'w')).write({ 'notes.txt': 'notes' });
  const failing = failTimelines(t, () => !repo.exists('.worktrees/w'));
  const { snapshot } = await removeWorktree(repo.context, 'w', { force: true });
  failing.restore();
  assert.match(repo.warnings.join(), /not noted in the project's timeline/);
  assert.equal((await recoverWorktree(repo.context, 'w')).snapshot, snapshot);
});

test('a merge after which no snapshot can be taken is done in part', async (t) => {
  const repo = shop(t);
  commit(await worktree(repo, 'w'), { 'new.txt': 'new' });
  failTimelines(t, () => repo.exists('new.txt'));
  await assert.rejects(mergeWorktree(repo.context, 'w'), { partial: true, message: /did its work.*disk is full/ });
});

test('a recovery that fails at the files names the command that finishes it', async (t) => {
  const repo = shop(t);
  const tree = (await worktree(repo, 'w')).write({ 'notes.txt': 'notes' });
  const status = tree.git('status --short');
  await removeWorktree(repo.context, 'w', { force: true });
  const failing = failTimelines(t, () => tree.exists('.git'));
  const { partial, hint } = await recoverWorktree(repo.context, 'w').catch((error) => error);
  failing.restore();
  assert.equal(partial, true);
  assert.equal(repo.clawback([...hint.split(' ').slice(1), '--yes']).status, 0);
  assert.deepEqual([tree.read('notes.txt'), tree.git('status --short')], ['notes', status]);
});

test('a branch that cannot be deleted after its worktree is named as kept', async (t) => {
  const repo = shop(t);
  await worktree(repo, 'w');
  failGit(repo, 1, '*branch\\ -D*');
  const { branchDeleted, problems } = await removeWorktree(repo.context, 'w', { pruneBranch: true });
  assert.deepEqual([branchDeleted, problems], [false, ['Branch w was kept: git branch failed: Input/output error']]);
});
