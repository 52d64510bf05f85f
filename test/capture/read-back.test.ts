import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { Objects } from '../../src/store/objects.ts';
import { findDamage } from '../../src/store/snapshot-damage.ts';
import { newestEntry, open, snapshot } from '../support/recovery.ts';
import { plainProject } from '../support/sandbox.ts';

test('a snapshot by hand reads back only what is new, until an older file of the store is touched', async (t) => {
  const project = plainProject(t, { 'd/old': 'an old file', a: '0' });
  await snapshot(project);
  const { store } = await open(project);
  const folder = `${store.objects.dir}/pack`;
  const holder = fs.readdirSync(folder).find((name) => fs.readFileSync(`${folder}/${name}`).includes('an old file'));
  const { id } = await newestEntry(project, 'd/old');
  await snapshot(project.write({ a: '1' }));

  const { mock } = t.mock.method(Objects.prototype, 'stream');
  await snapshot(project.write({ a: '2' }));
  assert.ok(!mock.calls.some((call) => call.arguments[0] === id));

  const bytes = fs.readFileSync(`${folder}/${holder}`);
  bytes[bytes.indexOf('an old file')] ^= 1;
  fs.chmodSync(`${folder}/${holder}`, 0o600);
  fs.writeFileSync(`${folder}/${holder}`, bytes);
  fs.chmodSync(`${folder}/${holder}`, 0o400);
  await snapshot(project.write({ a: '3' }));
  assert.deepEqual(await findDamage(store, store.timeline.newest()), []);
});
