import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as tick } from 'node:timers/promises';
import { mapConcurrently } from '../../src/platform/runtime/map-concurrently.ts';

test('a failure starts no more work, and is thrown only when the work under way has ended', async () => {
  let [started, running] = [0, 0];
  const work = async (item) => {
    if (item === 3) throw new Error('the third');
    started++;
    running++;
    await tick();
    running--;
  };
  await assert.rejects(mapConcurrently(Array(1000).keys(), work), /the third/);
  assert.equal(running, 0);
  assert.ok(started >= 3 && started < 100, `${started} were started`);
});
