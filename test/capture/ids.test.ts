import assert from 'node:assert/strict';
import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import { test } from 'node:test';
import { snapshot } from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';

test('two snapshots of one second that draw the same digits get different ids', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const { randomBytes } = crypto;
  const draws = [0x11, 0x11, 0x22];
  const drawing = t.mock.method(crypto, 'randomBytes', (size) =>
    size === 3 ? Buffer.alloc(size, draws.shift()) : randomBytes(size),
  );
  syncBuiltinESMExports();
  t.after(() => {
    drawing.mock.restore();
    syncBuiltinESMExports();
  });
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() });

  const first = await snapshot(project);
  const second = await snapshot(project.write({ a: 'two' }));
  assert.deepEqual([first.slice(-6), second], ['111111', first.replace(/1{6}$/, '222222')]);
  assert.equal(project.clawback(['show', `${first}:a`]).stdout, 'one');
});
