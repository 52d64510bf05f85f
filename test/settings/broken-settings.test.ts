import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { idsOf, inDays, open, run } from '../retention/support.ts';
import { configure, snapshot } from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';

const TYPO = 'retension_days = 365';

/** A project with an expired snapshot, which upkeep is due to remove. */
async function dueForCleaning(t) {
  const folder = gitProject(t, { 'a.txt': 'one' });
  folder.sh('git init -q --bare ../remote.git && git remote add origin ../remote.git');
  await snapshot(folder, { expires: inDays(-1) });
  await snapshot(folder.write({ 'b.txt': 'two' }));
  const project = await open(folder);
  const packed = `${project.store.dir}/packed-refs`;
  fs.writeFileSync(packed, '');
  fs.utimesSync(packed, inDays(-2), inDays(-2));
  return [folder, project];
}

function assertRefuses(folder, command, ...more) {
  const { status, stderr } = folder.clawback([...command.split(' '), ...more]);
  assert.equal(status, 1, `${command}\n${stderr}`);
  assert.match(stderr, /ERROR: .*retension_days/, command);
}

test('a mistake in the settings stops what deletes for good or sends away, and no snapshot or recovery', async (t) => {
  const [folder, project] = await dueForCleaning(t);
  const ids = idsOf(project);
  configure(folder, TYPO);
  for (const command of [
    'clean',
    'upkeep',
    'purge b.txt --yes',
    'state prune --keep 0 --yes',
    'uninstall --purge --yes',
    'mirror push origin',
    'export ../out.bundle',
    'ask --engine mock hello',
  ])
    assertRefuses(folder, command);
  assertRefuses(folder, 'commit b.txt --push -m', 'docs: add more');
  assert.deepEqual([idsOf(project), folder.git('ls-remote origin'), folder.exists('../out.bundle')], [ids, '', false]);

  run(folder, ['snapshot']);
  folder.sh('rm b.txt');
  run(folder, ['restore', ids[0]]);
  assert.equal(folder.read('b.txt'), 'two');
});

test("so does one in the project's file, until it is corrected", async (t) => {
  const [folder, project] = await dueForCleaning(t);
  const [, expired] = idsOf(project);
  folder.write({ '.clawback/config.toml': TYPO });
  for (const command of ['upkeep', 'uninstall --project --purge --yes']) assertRefuses(folder, command);
  assert.ok(idsOf(project).includes(expired));
  folder.write({ '.clawback/config.toml': TYPO.replace('retension', 'retention') });
  run(folder, ['upkeep']);
  assert.ok(!idsOf(project).includes(expired));
});
