import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runValidate } from '../../src/features/repository/run-validate.ts';
import { setSetting } from '../../src/settings/set-setting.ts';
import { openProject } from '../../src/store/project.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { plainProject } from '../support/sandbox.ts';

async function validating(project, command, env = {}) {
  await setSetting(await openProject(project.context), 'commit.validate', command);
  return openProject({ ...project.context, env: { ...project.env, ...env } });
}

test("a clone's command does not run, and a changed one leaves the approved one in force", async (t) => {
  const project = plainProject(t);
  assert.deepEqual(await runValidate(await openProject(project.context)), { status: 'unset', command: null });
  const cloned = { '.clawback/config.toml': '[commit]\nvalidate = "touch cloned"\n' };
  project.write(cloned);
  assert.equal((await runValidate(await openProject(project.context))).status, 'untrusted');
  await validating(project, 'touch approved');
  project.write(cloned);
  const result = await runValidate(await openProject(project.context));
  assert.deepEqual(result, { status: 'passed', command: 'touch approved' });
  assert.deepEqual([project.exists('approved'), project.exists('cloned')], [true, false]);
});

test("the command is a shell's, in the folder that is given, without a hook's variables", async (t) => {
  const project = plainProject(t, { 'sub dir/a': '' });
  const opened = await validating(project, `echo "it's \${GIT_DIR-unset} $KEPT" > out\ncat`, {
    GIT_DIR: 'x',
    KEPT: 'é',
  });
  await runValidate(opened, { cwd: project.at('sub dir') });
  assert.equal(project.read('sub dir/out'), "it's unset é\n");
});

test('a failure shows the end of a long output, with no secret', async (t) => {
  const token = fakeGithubToken();
  const opened = await validating(plainProject(t), 'seq 100000; echo "$KEY" >&2; exit 2', { KEY: token });
  const error = await runValidate(opened).catch((thrown) => thrown);
  assert.match(error.message, /^Validation failed \(exit 2\): seq/);
  assert.deepEqual([error.kind, error.details.length, error.details.at(-2)], ['execution', 40, '100000']);
  assert.ok(!error.details.join().includes(token));
});
