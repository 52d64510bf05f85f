import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { acquireCommitLock, withCommitLock } from '../../src/features/repository/commit-lock.ts';
import { repositoryAt } from '../../src/features/repository/repository.ts';
import { ownIdentity } from '../../src/platform/disk/process-identity.ts';
import { gitProject } from '../support/sandbox.ts';

const OWNER = '.git/.checkpoint.lock/owner.txt';

function locked(t, note) {
  const project = gitProject(t, { a: '1' });
  const deadPid = project.sh('echo $$');
  if (note) project.write({ [OWNER]: note(deadPid) });
  return { project, repository: repositoryAt(project.root, project.env) };
}

test('the lock names its owner, turns others away, and goes when the work fails', async (t) => {
  const { project, repository } = locked(t);
  const work = withCommitLock(repository, {}, async () => {
    const note = `^user=.+\nhost=.+\npid=${process.pid}\ntime=.+\nbranch=main\nworktree=${project.root}\n$`;
    assert.match(project.read(OWNER), new RegExp(note));
    await assert.rejects(acquireCommitLock(repository), (error) => error.details.includes(`pid=${process.pid}`));
    throw new Error('the work failed');
  });
  await assert.rejects(work, /the work failed/);
  assert.ok(!project.exists('.git/.checkpoint.lock'));
});

test("waiters take over a dead owner's lock one at a time", async (t) => {
  const { project, repository } = locked(t);
  const { place, started } = ownIdentity();
  const holder = Buffer.from(JSON.stringify([Number(project.sh('echo $$')), place, started])).toString('base64url');
  project.write({ [`.git/.checkpoint.lock/holder-${holder}`]: '' });
  let inside = 0;
  const turn = async () => {
    const others = inside++;
    await sleep(10);
    inside--;
    return others;
  };
  const seen = await Promise.all([1, 2, 3, 4].map(() => withCommitLock(repository, { waitMs: 30_000 }, turn)));
  assert.deepEqual(seen, [0, 0, 0, 0]);
});

test('a lock whose owner may be alive is broken only by force', async (t) => {
  for (const note of [() => `pid=${process.pid}\n`, (pid) => `host=elsewhere\npid=${pid}\n`, () => 'mine\n']) {
    const { project, repository } = locked(t, note);
    await assert.rejects(acquireCommitLock(repository, { waitMs: 30 }), { kind: 'busy' });
    await withCommitLock(repository, { force: true }, async () => assert.match(project.read(OWNER), /branch=main/));
  }
});

test('a linked worktree has a lock of its own', async (t) => {
  const { project, repository } = locked(t);
  project.git('worktree add -q ../side');
  const side = repositoryAt(project.at('../side'), project.env);
  const both = await withCommitLock(repository, {}, () => withCommitLock(side, {}, async () => 'held'));
  assert.equal(both, 'held');
});
