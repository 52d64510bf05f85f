import assert from 'node:assert/strict';
import { test } from 'node:test';
import { diffRows } from '../../src/sources/databases/rows.ts';

async function* inBatches(lines, size) {
  for (let at = 0; at < lines.length; at += size) yield* [lines.slice(at, at + size), []];
}

test('the difference of two tables is what is left of each once shared rows cancel out, in any order', async () => {
  let seed = 1;
  const below = (limit) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
  const table = () => Array.from({ length: below(12) }, () => 'x'.repeat(below(6)));
  const less = (lines, others) =>
    others
      .reduce((rest, line) => (rest.includes(line) ? rest.toSpliced(rest.indexOf(line), 1) : rest), lines)
      .toSorted();
  const listed = (counts) => [...counts].flatMap(([line, times]) => Array(times).fill(line)).sort();
  for (let round = 0; round < 500; round++) {
    const [from, to] = [table(), table()];
    const { removed, added } = await diffRows(inBatches(from, 1 + below(4)), inBatches(to, 1 + below(4)));
    assert.deepEqual([listed(removed), listed(added)], [less(from, to), less(to, from)]);
  }
});
