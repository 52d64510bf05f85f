import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readLog } from '../../src/features/history/log.ts';
import { projectStatus } from '../../src/features/history/project-status.ts';
import { agent } from '../hosts/agent.ts';
import { configure, open, undo } from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';

function withUnsaved(t) {
  const project = gitProject(t, { a: 'one' });
  configure(project, 'exclude_patterns = ["videos/", "*.raw"]\nmax_file_size_mb = 1\nkeep_secrets = false');
  return project.write({ 'videos/old/intro': 'film', 'scan.raw': 'scan', '.env': 'A=1', big: Buffer.alloc(2 << 20) });
}

async function turn(project, claude, script) {
  await claude.prompt('Go');
  const { denied, end } = await claude.begin('Bash', { command: 'make' });
  assert.equal(denied, undefined);
  project.sh(script);
  return (await end())?.hookSpecificOutput?.additionalContext;
}

for (const [script, path] of [
  ['echo bad >videos/old/intro', 'videos/'],
  ['rm -r videos', 'videos/'],
  ['rm scan.raw', 'scan.raw'],
  ['echo B=22 >.env', '.env'],
  [': >big', 'big'],
])
  test(`${script}: the agent is told, log and status mark it, and undo names it and goes no further`, async (t) => {
    const project = withUnsaved(t);
    const claude = agent(project);
    assert.equal(await turn(project, claude, 'echo two >a'), undefined);
    assert.ok((await turn(project, claude, script)).includes(`during this call: ${path} (`));
    const opened = await open(project);
    const [{ alerts, unsaved }] = await readLog(opened);
    assert.deepEqual([alerts, unsaved], [['unsaved'], [path]]);
    assert.ok((await projectStatus(opened)).warnings.some((warning) => warning.includes(path)));
    const { outcome, left } = await undo(project);
    assert.deepEqual([outcome, left.map((each) => each.path), project.read('a')], ['partial', [path], 'two\n']);
  });

test('what only comes into sight is no loss, and a turn that only adds an excluded file is still the last', async (t) => {
  const project = withUnsaved(t);
  const claude = agent(project);
  assert.equal(
    await turn(project, claude, 'echo two >a; sed -i.old /max_file/d "$CLAWBACK_HOME/config.toml"'),
    undefined,
  );
  assert.equal(await turn(project, claude, 'echo new >new.raw'), undefined);
  const { left } = await undo(project);
  assert.deepEqual([left.map(({ path }) => path), project.read('a')], [['new.raw'], 'two\n']);
});
