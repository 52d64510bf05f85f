import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { collectOutgoing } from '../../src/features/mirror/outgoing.ts';
import { pullMirror } from '../../src/features/mirror/receive.ts';
import { isPortable } from '../../src/features/mirror/safe-paths.ts';
import { checkTransfer } from '../../src/features/mirror/transfer-format.ts';
import { TransferLog } from '../../src/features/mirror/transfer-log.ts';
import { Transport } from '../../src/features/mirror/transport.ts';
import { writeTransfer } from '../../src/features/mirror/write-transfer.ts';
import { Reach } from '../../src/features/retention/reach.ts';
import { rewriteSnapshots } from '../../src/features/retention/rewrite-snapshot.ts';
import { withUpkeepLock } from '../../src/features/retention/upkeep-lock.ts';
import { writeFolder } from '../../src/store/folder-codec.ts';
import { writeStagedIndex } from '../../src/store/staged-index.ts';
import { open, run } from '../retention/support.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';

/** Pushes a snapshot as `edit` leaves it, with none of the sender's own stripping. */
async function pushEdited(folder, edit) {
  folder.git('init -q --bare ../remote.git');
  const project = await open(folder);
  const { store } = project;
  const { record } = await takeSnapshot(project);
  await withUpkeepLock(store, async (scratch) => {
    const outgoing = await collectOutgoing(project, new TransferLog(store, [], { recipients: [] }));
    const [edited] = (await rewriteSnapshots(store, [record], edit)).values();
    const reach = new Reach(store);
    await reach.add([edited]);
    outgoing.records = [{ ...edited, machine: 'other' }];
    outgoing.packs.at(-1).objects = reach.objects;
    const transport = await Transport.open(project, scratch, folder.at('../remote.git'));
    await transport.push((await writeTransfer(store, transport, outgoing)).ref);
  });
  return folder.at('../remote.git');
}

test('a pulled snapshot writes nothing outside the project, and brings no hook or config', async (t) => {
  const receiver = plainProject(t);
  const outside = receiver.box.folder('outside').write({});
  const sender = gitProject(t, { 'a.txt': 'one', 'sub/b.txt': 'two', 'nested/c.txt': 'three' });
  sender.sh(`echo text > .git/hooks/post-checkout; ln -s ${outside.root} link`);
  const remote = await pushEdited(sender, async (snapshot, batch) => {
    const file = (text, mode = 0o644) => ({ kind: 'file', id: batch.add('blob', Buffer.from(text)), mode });
    const [own] = snapshot.manifest.repositories;
    const gitDir = snapshot.git.get('.git');
    const inGit = new Map(await snapshot.listing(gitDir))
      .set('config', file('[user]\nname = theirs\n'))
      .set('commondir', file(outside.root));
    const files = new Map(await snapshot.listing(snapshot.root))
      .set('.GIT', gitDir)
      .set('..', file('up'))
      .set('tool', file('x', 0o4755));
    const dirs = [outside.at('.git'), '../outside/.git', 'link/.git', '.git/hooks', 'nested/.git'];
    const entry = { path: '../outside/x', mode: 0o100644, id: file('x').id, stage: 0, flags: 0 };
    const { tree } = writeStagedIndex(batch, { entries: () => [entry] });
    return {
      manifest: {
        ...snapshot.manifest,
        repositories: [own, ...dirs.map((dir) => ({ ...own, dir, common: dir, workTree: 'nested' }))],
      },
      root: { ...snapshot.root, ...writeFolder(batch, files) },
      git: new Map([
        ['.git', { ...gitDir, ...writeFolder(batch, inGit) }],
        ['sub/.git', file(`gitdir: ${outside.root}\n`)],
        ...dirs.map((dir) => [dir, gitDir]),
      ]),
      indexes: new Map([...snapshot.indexes, ['nested/.git', tree]]),
      outside: new Map([[outside.at('file'), file('out')]]),
      sources: new Map(),
    };
  });
  const { snapshots } = await pullMirror(await open(receiver), remote);
  run(receiver, ['restore', snapshots[0].id, '--git']);
  assert.equal(receiver.clawback(['restore', snapshots[0].id, outside.at('file')]).status, 1);
  assert.deepEqual(fs.readdirSync(outside.root), []);
  assert.deepEqual(fs.readdirSync(receiver.root).sort(), ['.git', 'a.txt', 'link', 'nested', 'sub', 'tool']);
  assert.deepEqual(['.git/hooks', '.git/commondir', 'sub/.git', 'nested/.git'].filter(receiver.exists), []);
  assert.doesNotMatch(receiver.read('.git/config'), /theirs/);
  assert.equal(fs.statSync(receiver.at('tool')).mode & 0o7777, 0o755);
});

test('refs and records that name other places are turned away', () => {
  const id = 'a'.repeat(40);
  const state = (refs) => ({ dir: '.git', common: '.git', workTree: '', format: 'sha1', stashes: [], refs });
  assert.ok(isPortable(state({ HEAD: 'ref: refs/heads/main', 'refs/heads/main': id })));
  for (const refs of [
    { config: id },
    { 'refs/../config': id },
    { 'refs/a\ndelete refs/b': id },
    { HEAD: 'ref: --help' },
  ])
    assert.ok(!isPortable(state(refs)), JSON.stringify(refs));

  const at = new Date().toISOString();
  const check = (record) =>
    checkTransfer({ format: 1, objectFormat: 'sha1', packs: [], records: [record] }, 'ref').records[0];
  const facts = { at, reason: '', machine: 'other' };
  const snapshot = {
    ...facts,
    type: 'snapshot',
    id: 'chk_20250101_000000_abcdef',
    kind: 'auto',
    commit: id,
    tree: id,
    hash: '',
    files: 0,
    bytes: 0,
  };
  assert.deepEqual(check(snapshot), snapshot);
  for (const change of [{ id: '../../config' }, { scope: ['/etc'] }, { machine: undefined }])
    assert.throws(() => check({ ...snapshot, ...change }), /not a sound timeline/);
  assert.equal(
    check({ ...facts, type: 'operation', id: 'op_1', command: 'undo', outcome: 'started', resume: 'anything' }).resume,
    undefined,
  );
  assert.throws(() => checkTransfer({ format: 3 }, 'ref'), /newer clawback/);
});
