import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { addContent } from '../../src/store/content/write-content.ts';
import { ObjectBatch } from '../../src/store/object-batch.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { findDamage } from '../../src/store/snapshot-damage.ts';
import { connect, sql } from '../support/database.ts';
import { agentRuns, assertSoundRepository, restore, snapshot, undo } from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { corruptObject } from '../support/stored-objects.ts';
import { digest, digestOf, MB, noise, storeBytes, storeOf } from './support.ts';

const packsOf = ({ objects }) =>
  fs
    .readdirSync(`${objects.dir}/pack`)
    .flatMap((name) => (name.endsWith('.pack') ? path.join(objects.dir, 'pack', name) : []));

for (const [name, format] of [
  ['data.bin', 'sha1'],
  ['data.bin', 'sha256'],
  ['.env', 'sha1'],
]) {
  test(`a line at the top of a large ${name} stores little, and is undone (${format})`, async (t) => {
    const bytes = noise(8 * MB);
    const project = gitProject(t, {}, `--object-format=${format}`).write({ [name]: bytes });
    fs.chmodSync(project.at(name), 0o755);
    await snapshot(project);
    const before = await storeBytes(project);
    await agentRuns(project, () => project.write({ [name]: Buffer.concat([Buffer.from('top\n'), bytes]) }));
    assert.ok((await storeBytes(project)) - before < MB);

    assert.equal((await undo(project)).outcome, 'ok');
    assert.equal(digestOf(project, name), digest(bytes));
    assert.equal(fs.statSync(project.at(name)).mode & 0o777, 0o755);
    const store = await storeOf(project);
    await store.git.run(['fsck', '--full', '--strict']);
    const isReadable = packsOf(store).some((pack) => fs.readFileSync(pack).includes(bytes.subarray(0, 64)));
    assert.equal(isReadable, name !== '.env');
  });
}

test('changed rows of an open database store little, and are undone under its connection', async (t) => {
  const project = plainProject(t);
  sql(
    project,
    'app.db',
    `PRAGMA journal_mode = wal; CREATE TABLE t AS SELECT value AS n, randomblob(1000) AS v FROM generate_series(1, 8000)`,
  );
  const server = connect(project, 'app.db');
  await server.ask('UPDATE t SET n = n WHERE n = 1');
  await snapshot(project);
  const before = await storeBytes(project);
  await agentRuns(project, () => server.ask('UPDATE t SET v = 0 WHERE n % 1000 = 0'));
  assert.ok((await storeBytes(project)) - before < MB / 2);
  await undo(project);
  assert.equal(await server.ask('PRAGMA integrity_check; SELECT count(*) FROM t WHERE v = 0'), 'ok\n0');
});

test('a sparse file takes no room, in the store or when it is back', async (t) => {
  const project = plainProject(t, { 'disk.img': 'start' });
  project.sh('truncate -s 30000001 disk.img; printf middle >>disk.img; truncate -s 110000000 disk.img');
  const before = digestOf(project, 'disk.img');
  await agentRuns(project, 'rm disk.img');
  assert.ok((await storeBytes(project)) < MB);
  assert.match(project.clawback(['show', '@1:disk.img', '--json']).stdout, /too large for --json/);
  await undo(project);
  assert.equal(digestOf(project, 'disk.img'), before);
  assert.ok(fs.statSync(project.at('disk.img')).blocks * 512 < MB);
});

test('a stream of unknown length is stored, measured and read back', async (t) => {
  const store = await storeOf(plainProject(t));
  for (const size of [0, 100, 4 * MB, 4 * MB + 1]) {
    for (const sealed of [false, true]) {
      const bytes = noise(size, size);
      async function* stream() {
        for (let at = 0; at < size; at += 70_001) yield bytes.subarray(at, at + 70_001);
      }
      const content = await store.withLock(async () => {
        const batch = new ObjectBatch(store);
        const added = await addContent(batch, stream(), { sealed });
        assert.deepEqual(await addContent(batch, bytes, { sealed }), added);
        await batch.commit();
        return added;
      });
      assert.deepEqual(
        [content.size, await store.sizeOf(content), content.pieces ?? false],
        [size, size, size > 4 * MB],
      );
      const chunks = [];
      for await (const chunk of store.chunks(content)) chunks.push(chunk);
      assert.ok(Buffer.concat(chunks).equals(bytes));
    }
  }
});

test('a damaged piece is named, is never restored, and is stored again from the file', async (t) => {
  const bytes = noise(5 * MB);
  const project = plainProject(t, { 'data.bin': bytes });
  const id = await snapshot(project);
  const store = await storeOf(project);
  const pack = packsOf(store).find((file) => fs.statSync(file).size > MB);
  fs.chmodSync(pack, 0o600);
  project.sh(`printf XXXX | dd of='${pack}' bs=1 seek=${2 * MB} conv=notrunc 2>/dev/null`);
  assert.deepEqual(await findDamage(store, store.timeline.find(id)), ['data.bin']);
  project.write({ 'data.bin': 'small' });
  await assert.rejects(restore(project, id), { kind: 'damaged' });
  assert.equal(project.read('data.bin'), 'small');

  await snapshot(project.write({ 'data.bin': bytes }));
  assert.deepEqual(await findDamage(store, store.timeline.find(id)), []);
});

test('a file that cannot be read halfway through costs that file alone', async (t) => {
  const project = plainProject(t, { 'video.bin': noise(8 * MB), 'notes.txt': 'mine' });
  const { ino } = fs.statSync(project.at('video.bin'));
  const { readSync } = fs;
  t.mock.method(fs, 'readSync', (descriptor, ...rest) => {
    if (rest[3] >= 6 * MB && fs.fstatSync(descriptor).ino === ino)
      throw Object.assign(new Error('bad sector'), { code: 'EIO' });
    return readSync(descriptor, ...rest);
  });
  await snapshot(project);
  assert.equal(project.clawback(['show', '@0:notes.txt']).stdout, 'mine');
  assert.match(project.clawback(['show', '@0']).stdout, /video\.bin.*EIO/);
});

test('show, diff, clean, verify and purge know a file in pieces', async (t) => {
  const text = noise(3 * MB)
    .toString('hex')
    .replace(/.{63}/g, '$&\n');
  const project = plainProject(t, { 'rows.csv': text });
  await agentRuns(project, 'echo more >>rows.csv');
  assert.equal(JSON.parse(project.clawback(['show', '@0', '--json']).stdout).files[0].withheld, 'large');
  for (const command of ['clean', 'verify']) assert.equal(project.clawback([command]).status, 0);
  assert.equal(digest(project.clawback(['show', '@1:rows.csv']).stdout), digest(text));
  fs.rmSync(project.at('rows.csv'));
  assert.equal(project.clawback(['purge', 'rows.csv', '--yes']).status, 0);
  assert.ok((await storeBytes(project)) < MB);
});

test('a file that is large enough for two threads comes back, and its damage is found', async (t) => {
  const bytes = Buffer.concat([noise(20 * MB), Buffer.alloc(2 * MB), Buffer.from(noise(2 * MB).toString('hex'))]);
  const project = plainProject(t, { 'data.bin': bytes });
  const id = await snapshot(project);
  await agentRuns(project, 'printf changed | dd of=data.bin bs=1 seek=19000000 conv=notrunc 2>/dev/null');
  assert.equal((await undo(project)).outcome, 'ok');
  assert.equal(digestOf(project, 'data.bin'), digest(bytes));

  const store = await storeOf(project);
  await store.git.run(['fsck', '--full']);
  const { id: tree } = await (await openSnapshot(store, store.timeline.find(id))).entryAt('data.bin');
  const late = (await store.git.lines(['ls-tree', '-r', tree])).slice(-40).map((line) => line.split(/\s/)[2]);
  corruptObject(store, late[10]);
  assert.deepEqual(await findDamage(store, store.timeline.find(id)), ['data.bin']);
});

test('a large file that is written just after its restore is saved as it is then', async (t) => {
  const project = plainProject(t, { 'data.bin': noise(5 * MB) });
  await agentRuns(project, 'rm data.bin');
  const { renameSync } = fs;
  t.mock.method(fs, 'renameSync', (from, to) => {
    renameSync(from, to);
    if (String(to) === project.at('data.bin')) fs.writeFileSync(to, 'late', { flag: 'r+' });
  });
  assert.equal((await undo(project)).outcome, 'partial');
  const store = await storeOf(project);
  const saved = await (await openSnapshot(store, store.timeline.newest())).entryAt('data.bin');
  assert.equal(digest(await store.read(saved)), digestOf(project, 'data.bin'));
});

test("git's large objects, many loose ones and those of Git LFS outlive the repository and a clean", async (t) => {
  const small = Object.fromEntries(Array.from({ length: 10 }, (_, n) => [`small-${n}`, `${n}`]));
  const project = gitProject(t, { ...small, 'big.bin': noise(9 * MB) });
  const [lfs, bytes] = ['.git/lfs/objects/ab/cd/abcd', noise(5 * MB, 1)];
  project.write({ [lfs]: bytes }).sh('git rm -q big.bin; git commit -qm "chore: drop it"');
  await agentRuns(project, 'rm -rf .git');
  assert.equal(project.clawback(['clean']).status, 0);
  await undo(project);
  assertSoundRepository(project);
  assert.deepEqual([project.git('cat-file -s HEAD~:big.bin'), digestOf(project, lfs)], [`${9 * MB}`, digest(bytes)]);
});

test("one of git's objects that cannot be read costs that object alone", async (t) => {
  const project = gitProject(t, { a: 'one', b: 'two', c: 'three', d: 'four' });
  const bad = project.git('rev-parse HEAD:a').slice(2);
  const { readFileSync } = fs;
  t.mock.method(fs, 'readFileSync', (file, ...rest) => {
    if (String(file).endsWith(bad)) throw Object.assign(new Error('bad sector'), { code: 'EIO' });
    return readFileSync(file, ...rest);
  });
  await snapshot(project);
  assert.match(project.warnings.join(), /damaged or unreadable/);
  assert.equal(project.clawback(['show', '@0:b']).stdout, 'two');
});
