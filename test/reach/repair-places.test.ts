import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { homeStoreDir } from '../../src/store/home-store.ts';
import { agent } from '../hosts/agent.ts';
import { filesBelow, agent as stateAgent, storeOf } from '../state/agent.ts';
import { gitProject } from '../support/sandbox.ts';

function cutTails(files, bytes = 30) {
  assert.notEqual(files.length, 0);
  for (const file of files) {
    fs.chmodSync(file, 0o600);
    fs.truncateSync(file, Math.max(0, fs.statSync(file).size - bytes));
  }
}

const storeFindings = (project, ...flags) =>
  JSON.parse(project.clawback(['doctor', '--json', ...flags]).stdout).checks.filter(
    ({ check, status }) => check === 'store' && !['ok', 'note'].includes(status),
  );

for (const [part, pattern] of [
  ['packs', /\.pack$/],
  ['sealed files', /\/sealed\//],
  ['timeline', /timeline\.jsonl$/],
]) {
  test(`doctor --fix repairs the ${part} of the configuration's store, and undo then works`, async (t) => {
    const project = gitProject(t, { a: 'one' });
    const home = project.box.folder('home').write({ '.bashrc': 'alias l=ls\n' });
    const claude = agent(project);
    await claude.prompt('First');
    await claude.shell('echo two > a');
    await claude.stop();
    const dir = homeStoreDir(project.context.home);
    cutTails(filesBelow(dir).filter((file) => pattern.test(file)));

    const found = storeFindings(project, '--fix');
    assert.deepEqual([...new Set(found.map(({ status }) => status))], ['repaired'], JSON.stringify(found));
    assert.ok(found[0].message.startsWith(dir));
    assert.equal(home.clawback(['verify']).status, 0);

    await claude.prompt('Second');
    await claude.shell('echo broken > ~/.bashrc');
    await claude.stop();
    assert.equal(project.clawback(['undo', '--yes']).status, 0);
    assert.equal(home.read('.bashrc'), 'alias l=ls\n');
  });
}

test('after doctor --fix, the next state checkpoint mends the damaged one', (t) => {
  const { project, state, run } = stateAgent(t, { 'memory.md': 'remember\n' });
  run('state-checkpoint', '--path', state.root);
  cutTails(filesBelow(storeOf(project).dir).filter((file) => /\.pack$|\/sealed\//.test(file)));
  const [fault] = storeFindings(project, '--fix');
  assert.equal(fault.status, 'fault');
  assert.match(fault.fix, /clawback state verify/);

  run('state-checkpoint', '--path', state.root);
  assert.deepEqual(
    storeFindings(project, '--fix').filter(({ status }) => status !== 'repaired'),
    [],
  );
  run('state', 'verify');
});
