import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { decodeTextFile, isBinary } from '../../src/platform/text/text-file.ts';

const SAVED_AS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16 LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16 BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
};

test('an edit keeps the encoding, the mark and the end of each line', () => {
  for (const [name, save] of Object.entries(SAVED_AS)) {
    const { text, encode } = decodeTextFile(save('café\r\nb\nc\r\n'));
    assert.deepEqual([text, isBinary(text)], ['café\nb\nc\n', false], name);
    assert.deepEqual(encode(`${text}né\n`), save('café\r\nb\nc\r\nné\r\n'), name);
  }
});

test('a line that is not UTF-8 keeps its bytes, and an edit of that line is refused', () => {
  const { text, encode } = decodeTextFile(Buffer.from('a = 1 # caf\xe9\n# caf\xe8\n', 'latin1'));
  assert.equal(encode(`b = 2\n${text}`).toString('latin1'), 'b = 2\na = 1 # caf\xe9\n# caf\xe8\n');
  assert.throws(() => encode(text.replace('1', '2')), /not valid utf-8: a = 2/);
});

test('any bytes are written back as they were when nothing is edited', () => {
  const byte = fc.constantFrom(0x0a, 0x0d, 0x61, 0xc3, 0xa9, 0xe2, 0xef, 0xbb, 0xbf, 0);
  fc.assert(
    fc.property(fc.array(byte, { maxLength: 30 }), (bytes) => {
      const { text, encode } = decodeTextFile(Buffer.from(bytes));
      assert.deepEqual([...encode(text)], bytes);
    }),
    { seed: 1, numRuns: 2000 },
  );
});
