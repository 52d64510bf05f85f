import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { digest, digestOf, MB, noise } from '../content/support.ts';
import { readPage, runPage } from '../support/page-commands.ts';
import { gitProject } from '../support/sandbox.ts';
import { clean, open } from './support.ts';

test("plain git reads a store as the format's page says, and gives the same state hash", async (t) => {
  const folder = gitProject(t, { 'README.md': 'committed\n' }).write({ 'README.md': 'edited\n', '.env': 'A=1\n' });
  const large = { 'data.bin': noise(9 * MB), 'large.pem': Buffer.concat([Buffer.alloc(4 * MB), noise(1000)]) };
  const project = await open(folder.write(large));
  const { record } = await takeSnapshot(project);
  await clean(project);
  const output = runPage(folder, 'references/store-format.md');
  assert.match(output, new RegExp(`^${record.id} manual snapshot\nREADME.md\n((data.bin|large.pem)/.*\n)+edited\n`));
  assert.match(output, / chore: start\n/);
  assert.equal(`sha256:${output.split('\n').at(-1).split(' ')[0]}`, record.hash);
  assert.equal(folder.read('../recovered/README.md'), 'edited\n');
  for (const [name, bytes] of Object.entries(large)) assert.equal(digestOf(folder, `../${name}`), digest(bytes));
  assert.equal(folder.read('../env'), 'A=1\n');
  const page = readPage('references/store-format.md');
  assert.deepEqual(
    fs.readdirSync(project.store.dir).filter((name) => !page.includes(`\`${name}`)),
    [],
  );
});

test('the commands of the page on the store run', (t) => {
  const folder = gitProject(t, { 'a.txt': 'one' });
  const output = runPage(folder, 'references/store.md');
  assert.match(output, /PURGE: Removed 1 version of keys.txt from 1 snapshot/);
  assert.match(output, /IMPORT: Added \d+ snapshots/);
  assert.equal(folder.read('../elsewhere/a.txt'), 'one');
});
