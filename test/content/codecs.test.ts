import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import zlib from 'node:zlib';
import fc from 'fast-check';
import { decodeLoose } from '../../src/git/loose-object.ts';
import { objectId } from '../../src/git/object-format.ts';
import { crc32, decodeEntryHeader, encodeEntryHeader } from '../../src/git/pack-entry.ts';
import { encodePackIndex, GitPackIndex } from '../../src/git/pack-index.ts';
import { PackReader } from '../../src/git/pack-reader.ts';
import { PackWriter } from '../../src/git/pack-writer.ts';
import { decodeTree, encodeTree } from '../../src/git/tree-object.ts';
import { SparseWriter } from '../../src/platform/disk/sparse-writer.ts';
import { Sealer } from '../../src/secrets/seal.ts';
import { cutPieces, MAX_PIECE_BYTES } from '../../src/store/content/cut-pieces.ts';
import { PieceTreeBuilder, piecesBelow, sizeBelow } from '../../src/store/content/piece-tree.ts';
import { readFolder, writeFolder } from '../../src/store/folder-codec.ts';
import { nameAsPath, pathAsName } from '../../src/store/manifest.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { digest, MB, noise } from './support.ts';

const holds = (numRuns, ...property) => fc.assert(fc.asyncProperty(...property), { seed: 2, numRuns });

const bytes = fc.uint8Array({ maxLength: 300 }).map((array) => Buffer.from(array));
const ids = fc.nat().map((n) => digest(String(n)));
const types = fc.constantFrom('blob', 'tree', 'commit', 'tag');
const rawText = fc
  .uint8Array({ min: 1, minLength: 1, maxLength: 8 })
  .map((array) => Buffer.from(array).toString('latin1'));
const names = rawText.filter((name) => !/^\.\.?$|\//.test(name));
/** Runs of noise, of text and of zeros. */
const mixed = (maxRun) =>
  fc
    .array(fc.tuple(fc.constantFrom('noise', 'text ', '\0'), fc.integer({ min: 0, max: maxRun })), { maxLength: 5 })
    .map((runs) =>
      Buffer.concat(runs.map(([fill, size]) => (fill === 'noise' ? noise(size, size) : Buffer.alloc(size, fill)))),
    );
const plain = (value) => JSON.parse(JSON.stringify(value));

function* inChunks(whole, size) {
  for (let at = 0; at < whole.length; at += size) yield whole.subarray(at, at + size);
}

function objectsInMemory() {
  const held = new Map();
  const add = (type, content) => {
    const id = objectId('sha1', type, content);
    held.set(id, content);
    return id;
  };
  return { format: 'sha1', add, read: async (id) => held.get(id), held };
}

async function piecesOf(source, seed) {
  const pieces = [];
  assert.equal(
    await cutPieces(source, async (group) => void pieces.push(...group.map((piece) => Buffer.from(piece))), seed),
    undefined,
  );
  return pieces;
}
const sizesOf = (pieces) => pieces.map(({ length }) => length);

test('pieces add up to the content, and are the same however it arrives', () =>
  holds(8, mixed(MB), fc.integer({ min: 1000, max: 6 * MB }), async (middle, chunkSize) => {
    const whole = Buffer.concat([noise(2 * MB), middle, noise(2 * MB + 1, 1)]);
    const pieces = await piecesOf(inChunks(whole, chunkSize));
    assert.ok(Buffer.concat(pieces).equals(whole));
    assert.ok(pieces.every(({ length }) => length > 0 && length <= MAX_PIECE_BYTES));
    assert.deepEqual(sizesOf(pieces), sizesOf(await piecesOf([whole])));
  }));

test('an insertion or a deletion anywhere changes few pieces', async () => {
  const whole = noise(8 * MB);
  const known = new Set((await piecesOf([whole])).map(digest));
  let changed = 0;
  await holds(20, fc.integer({ min: 0, max: 8000 }), fc.nat(500), bytes, async (kilobytes, deleted, inserted) => {
    const at = kilobytes * 1024;
    const pieces = await piecesOf([whole.subarray(0, at), inserted, whole.subarray(at + deleted)]);
    changed += pieces.filter((piece) => !known.has(digest(piece))).length;
  });
  assert.ok(changed <= 2 * 20, `${changed} pieces changed`);
});

test('the cuts are those of every store of format 2, and a secret seed moves them', async () => {
  const sizes = sizesOf(await piecesOf([noise(5 * MB)]));
  assert.deepEqual(sizes.slice(0, 4), [99_225, 99_572, 114_180, 121_351]);
  assert.notDeepEqual(sizesOf(await piecesOf([noise(5 * MB)], 'secret')), sizes);
});

test('a database is cut between its pages', async () => {
  for (const pageSize of [512, 4096, 65_536]) {
    const whole = noise(5 * MB);
    whole.write('SQLite format 3\0');
    whole.writeUInt16BE(pageSize % 65_535, 16);
    assert.ok((await piecesOf([whole])).every(({ length }) => length % pageSize === 0 && length <= 65_536));
  }
});

test('a tree of pieces gives them back in order, and one more piece changes few trees', () =>
  holds(25, fc.integer({ min: 1, max: 3000 }), fc.constantFrom(1, 3, 1e9), async (count, distinct) => {
    const objects = objectsInMemory();
    const build = (spans) => {
      const builder = new PieceTreeBuilder('sha1', (tree) => objects.add('tree', tree));
      for (const span of spans) builder.add(span);
      return builder.finish();
    };
    const spans = Array.from({ length: count }, (_, n) => ({
      id: digest(`${n % distinct}`),
      size: 1e6 + (n % distinct),
    }));
    const top = build(spans);
    const read = [];
    for await (const span of piecesBelow(objects, top.id)) read.push(span);
    assert.deepEqual(read, spans);
    assert.equal(
      await sizeBelow(objects, top.id),
      spans.reduce((sum, { size }) => sum + size, 0),
    );
    const trees = objects.held.size;
    build([{ id: digest('new'), size: 1 }, ...spans]);
    assert.ok(objects.held.size - trees <= 8);
  }));

test('a folder is read as it was written', () => {
  const flag = fc.constantFrom(true, undefined);
  const [mode, kind] = [fc.oneof(fc.constantFrom(0o644, 0o755, 0o600), fc.nat(0o7777)), fc.constant];
  const entries = fc.oneof(
    fc.record({ kind: kind('file'), id: ids, mode, ignored: flag, sealed: flag, pieces: flag, database: flag }),
    fc.record({ kind: kind('link'), id: ids, ignored: flag }),
    fc.record({ kind: kind('folder'), id: ids, records: fc.option(ids, { nil: undefined }), mode, ignored: flag }),
    fc.record({
      kind: kind('skipped'),
      reason: fc.constantFrom('too_large', 'excluded'),
      folder: flag,
      size: fc.nat(),
    }),
  );
  return holds(200, fc.uniqueArray(fc.tuple(names, entries), { selector: ([name]) => name }), async (listing) => {
    const objects = objectsInMemory();
    const read = await readFolder(objects, writeFolder(objects, listing));
    assert.deepEqual(plain(Object.fromEntries(read)), plain(Object.fromEntries(listing)));
  });
});

test('a path is one name, and comes back from it', () =>
  holds(
    300,
    fc.array(fc.oneof(rawText, fc.constantFrom('/', '.', '%', '%2f', '%25')), { minLength: 1 }),
    async (parts) => {
      const name = pathAsName(parts.join(''));
      assert.doesNotMatch(name, /^\.|\//);
      assert.equal(nameAsPath(name), parts.join(''));
    },
  ));

test('a tree is encoded as git does, and decoded again', (t) => {
  const project = gitProject(t);
  const name = fc.oneof(names, fc.constantFrom('a', 'a.b', 'a0', 'a-'));
  const item = fc.record({ name, mode: fc.constantFrom('100644', '100755', '120000', '40000'), id: ids });
  return holds(25, fc.uniqueArray(item, { selector: (each) => each.name }), async (items) => {
    const tree = encodeTree(items, 'sha1');
    const lines = items.map(
      (each) => `${each.mode} ${each.mode === '40000' ? 'tree' : 'blob'} ${each.id}\t${each.name}\0`,
    );
    const { stdout } = project.exec('git', ['mktree', '-z', '--missing'], {
      input: Buffer.from(lines.join(''), 'latin1'),
    });
    assert.equal(objectId('sha1', 'tree', tree), stdout.trim());
    assert.deepEqual(new Set(decodeTree(tree, 'sha1')), new Set(plain(items)));
  });
});

test('a loose object is read only under its own id', () =>
  holds(100, types, bytes, ids, async (type, content, other) => {
    const file = zlib.deflateSync(Buffer.concat([Buffer.from(`${type} ${content.length}\0`), content]));
    const id = objectId('sha1', type, content);
    assert.deepEqual(decodeLoose(file, id), { type, bytes: content });
    assert.deepEqual([decodeLoose(file, other), decodeLoose(file.subarray(0, -1), id)], ['damaged', 'damaged']);
  }));

test("a pack entry's header is read as it was written", () =>
  holds(300, types, fc.maxSafeNat(), bytes, async (type, size, rest) => {
    const header = encodeEntryHeader(type, size);
    assert.deepEqual(decodeEntryHeader(Buffer.concat([header, rest])), { type, size, length: header.length });
  }));

test('a CRC-32 is the same on a Node that has no function for it', (t) => {
  const { crc32: builtIn } = zlib;
  t.after(() => Object.defineProperty(zlib, 'crc32', { value: builtIn }));
  const parts = [Buffer.from('1234'), Buffer.from('56789')];
  assert.equal(crc32(...parts), 0xcbf43926);
  Object.defineProperty(zlib, 'crc32', { value: undefined, configurable: true });
  assert.equal(crc32(...parts), 0xcbf43926);
});

test("a pack's index finds each object, at any offset, and no other", () => {
  const place = fc.record({
    offset: fc.oneof(fc.nat(), fc.maxSafeNat()),
    crc: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
  });
  return holds(100, fc.array(fc.tuple(ids, place), { size: 'medium' }), async (pairs) => {
    const places = new Map(pairs);
    const encoded = encodePackIndex(places, Buffer.alloc(20), 'sha1');
    const index = GitPackIndex.decode(encoded, 'sha1');
    for (const [id, wanted] of places)
      assert.deepEqual(index.placeAt(index.positionOf(Buffer.from(id, 'hex'))), { ...wanted });
    assert.deepEqual([...index.ids()], [...places.keys()].sort());
    assert.equal(index.positionOf(Buffer.from(digest('other'), 'hex')), -1);
    assert.equal(GitPackIndex.decode(encoded.subarray(0, 1040), 'sha1'), undefined);
  });
});

test('git makes the same index of a pack, and each object is read back from it', (t) => {
  const project = plainProject(t);
  let count = 0;
  return holds(
    16,
    fc.constantFrom('sha1', 'sha256'),
    fc.array(mixed(60_000), { minLength: 1 }),
    async (format, blobs) => {
      const repository = project.box.folder(`repository-${++count}`).write({});
      repository.git(`init -q --bare --object-format=${format}`);
      const writer = new PackWriter(format, () => repository.at('draft'));
      for (const blob of blobs) await writer.add(objectId(format, 'blob', blob), 'blob', blob);
      await writer.install(repository.at('objects'), 'pack/pack-');
      repository.sh('git index-pack -o own.idx objects/pack/*.pack; cmp own.idx objects/pack/*.idx');
      const reader = new PackReader(repository.at('objects'), format);
      for (const blob of blobs) {
        const id = objectId(format, 'blob', blob);
        assert.ok(reader.read(id).equals(blob) && reader.seemsToHave(id));
      }
    },
  );
});

test('an encrypted piece is the same each time, and opens only whole and under its key', () => {
  const [mine, other] = [1, 2].map((seed) => new Sealer(noise(32, seed), 'seal.key'));
  return holds(100, bytes, fc.nat(), async (piece, at) => {
    const sealed = mine.sealPiece(piece);
    assert.deepEqual([mine.sealPiece(piece), mine.unseal(sealed)], [sealed, piece]);
    assert.notDeepEqual(mine.sealPiece(Buffer.concat([piece, Buffer.of(0)])).subarray(0, 16), sealed.subarray(0, 16));
    assert.throws(() => other.unseal(sealed), { kind: 'damaged' });
    sealed[at % sealed.length] ^= 1;
    assert.throws(() => mine.unseal(sealed), { kind: 'damaged' });
  });
});

test('a file that is written with holes has the same bytes', (t) => {
  const file = plainProject(t).at('sparse');
  return holds(100, mixed(20_000), fc.integer({ min: 500, max: 30_000 }), async (whole, chunkSize) => {
    const descriptor = fs.openSync(file, 'w');
    const writer = new SparseWriter(descriptor);
    for (const chunk of inChunks(whole, chunkSize)) writer.write(chunk);
    writer.end();
    fs.closeSync(descriptor);
    assert.ok(fs.readFileSync(file).equals(whole));
  });
});

test('a pack is sound after a write that failed halfway, which the capture of a database outlives', async (t) => {
  const folder = gitProject(t);
  const writer = new PackWriter('sha1', () => folder.at('draft'));
  const add = (content) => writer.add(objectId('sha1', 'blob', content), 'blob', content);
  const writes = t.mock.method(fs, 'writeSync');
  writes.mock.mockImplementationOnce(() => assert.fail('The disk is full'), 2);
  await assert.rejects(add(noise(2 * MB)), /The disk is full/);
  await add(Buffer.from('later'));
  const [stem] = await writer.install(folder.at('.git/objects'), 'pack/pack-');
  assert.match(folder.sh(`git verify-pack -v ${stem}.idx`), /2 objects/);
});
