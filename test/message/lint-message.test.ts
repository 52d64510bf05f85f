import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { cleanMessage, commentSettings } from '../../src/features/messages/clean-message.ts';
import { judgeMessages } from '../../src/features/messages/judge-messages.ts';
import { applyTrust, planTrust } from '../../src/settings/trust.ts';
import { openProject } from '../../src/store/project.ts';
import { checkout, gitProject, plainProject } from '../support/sandbox.ts';

const ONLY_TASKS = JSON.stringify({ rules: { 'type-enum': [2, 'always', ['task']] } });

async function trust(project) {
  const opened = await openProject(project.context);
  await applyTrust(opened, await planTrust(opened));
}

async function accepts(project, ...messages) {
  const inputs = messages.map((message) => ({ commit: null, message }));
  return (await judgeMessages(project.context, inputs)).messages.map(({ valid }) => valid);
}

test('a refusal exits 1, and shows the message corrected', (t) => {
  const project = gitProject(t).write({ message: '\ufefffeat: add it\r\n\r\n# A comment.\r\n' });
  const { status, stdout, stderr } = project.clawback(['lint-message'], { input: 'feat: add it.\n' });
  assert.deepEqual([status, stdout], [1, '']);
  assert.deepEqual(stderr.split('\n'), [
    'ERROR: The commit message does not follow the conventional style: feat: add it.',
    '  subject may not end with full stop [subject-full-stop]',
    'Hint: This message would pass:',
    '  feat: add it',
    '',
  ]);
  assert.equal(project.clawback(['lint-message', 'message']).status, 0);
});

test('--range checks each commit, and a mistyped range is no pass', (t) => {
  const project = gitProject(t, { a: '' });
  project.sh('git commit -q --allow-empty -m Stuff; git commit -q --allow-empty -m "fix: mend it"');
  const { status, stdout } = project.clawback(['lint-message', '--range', 'HEAD~2..HEAD']);
  assert.deepEqual([status, stdout], [1, '2 messages checked, 1 refused\n']);
  assert.match(
    project.clawback(['lint-message', '--range', 'mian..HEAD']).stderr,
    /^ERROR: mian..HEAD names no commits/,
  );
});

test('a file is read as git will read it', async (t) => {
  const project = gitProject(t);
  const scissors = '------------------------ >8 ------------------------';
  const clean = async (text) => cleanMessage(text, await commentSettings(project.root, project.env), project.env);
  assert.equal(await clean(`\nfix: a  \n# note\n# ${scissors}\ndiff --git`), 'fix: a');
  project.git('config core.commentChar ";"');
  assert.equal(await clean('fix: a\n\n#12 stays\n; note'), 'fix: a\n\n#12 stays');
});

test("a project's own config wins over the style, in each of its forms", async (t) => {
  for (const files of [
    { '.commitlintrc.json': ONLY_TASKS },
    { '.commitlintrc.yml': 'rules:\r\n  type-enum: [2, always, [task]]\r\n' },
    { 'package.json': `{"commitlint": ${ONLY_TASKS}}` },
    { 'commitlint.config.cjs': `module.exports = ${ONLY_TASKS};` },
    { 'commitlint.config.mjs': `export default async () => (${ONLY_TASKS});` },
    {
      '.commitlintrc': 'extends: [team]',
      'node_modules/commitlint-config-team/index.js': `module.exports = ${ONLY_TASKS};`,
    },
  ]) {
    const project = plainProject(t, { ...files, '.clawback/config.toml': 'commit.style = "off"' });
    await trust(project);
    const verdicts = await accepts(project, 'task: Did it.', 'fix: mend it', 'checkpoint: x (2026-01-02-0304)');
    assert.deepEqual(verdicts, [true, false, true], Object.keys(files)[0]);
  }
});

test('a broken config is named, and stops no checkpoint', async (t) => {
  const project = plainProject(t, { '.commitlintrc.json': '{"extends": ["absent"]}' });
  await trust(project);
  await assert.rejects(accepts(project, 'fix: a'), /.commitlintrc.json cannot be loaded: absent is not installed/);
  assert.deepEqual(await accepts(project, 'checkpoint: x (2026-01-02-0304)'), [true]);
});

test('a config that is code runs only once it is trusted, in linked worktrees too, and the style holds meanwhile', (t) => {
  const code = `require('fs').writeFileSync('ran', ''); module.exports = ${ONLY_TASKS};`;
  const project = gitProject(t, { 'commitlint.config.cjs': code });
  const outcome = (folder) => [
    ...['fix: a', 'task: a'].map((message) => folder.clawback(['lint-message', '-m', message]).status),
    folder.exists('ran'),
  ];
  assert.deepEqual(outcome(project), [0, 1, false]);
  project.clawback(['trust', '--yes']);
  project.git('worktree add -q ../linked');
  assert.deepEqual(outcome(project.box.folder('linked')), [1, 0, true]);
  project.write({ 'commitlint.config.cjs': `${code} // changed` });
  assert.deepEqual(outcome(project), [0, 1, false]);
});

test("commitlint's own command takes clawback/commitlint in both of the documented ways, as does lint-message", async (t) => {
  const imported = "import base from 'clawback/commitlint';\nexport default { ...base, rules: { ...base.rules } };";
  for (const files of [
    { 'commitlint.config.mjs': imported },
    { '.commitlintrc.json': '{ "extends": ["./node_modules/clawback/dist/commitlint.js"] }' },
  ]) {
    const project = gitProject(t).write(files);
    project.sh('mkdir node_modules; ln -s "$PACKAGE" node_modules/clawback', { env: { PACKAGE: checkout } });
    const cli = fileURLToPath(import.meta.resolve('commitlint/cli.js'));
    const { stdout, stderr } = project.exec(process.execPath, [cli], { input: 'fix!: Added Safari audio' });
    assert.deepEqual(stdout.match(/(?<=\[)[a-z-]+(?=\])/g), ['subject-imperative'], stdout + stderr);
    await trust(project);
    assert.deepEqual(await accepts(project, 'fix!: Safari audio', 'fix: Add it'), [true, false]);
  }
});
