import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gitProject } from '../support/sandbox.ts';

const own = (rules) => ({
  '.commitlintrc.json': JSON.stringify({ extends: ['@commitlint/config-conventional'], rules }),
});
const style = (name) => ({ '.clawback/config.toml': `commit.style = "${name}"\n` });

/** The rules, the files that set them, and heartbeat's subject under them. */
const CASES = [
  ['the conventional style', style('conventional'), /^docs: add `notes.md`$/],
  ['the imperative style', style('imperative'), /^Add `notes.md`$/],
  ['no style', style('off'), /^docs: add `notes.md`$/],
  [
    'a config with its own types, a scope and a short limit',
    own({
      'type-enum': [2, 'always', ['feat', 'task']],
      'scope-empty': [2, 'never'],
      'header-max-length': [2, 'always', 40],
    }),
    /^task\(heartbeat\): add `notes.md`$/,
  ],
  ['a config that wants a ticket', own({ 'references-empty': [2, 'never'] }), /^checkpoint: add `notes.md` \(/],
  [
    'a config that is code, and not trusted',
    { 'commitlint.config.cjs': "module.exports = { rules: { 'type-enum': [2, 'always', ['task']] } };" },
    /^docs: add `notes.md`$/,
  ],
];

for (const [name, files, heartbeatSubject] of CASES) {
  test(`after setup, heartbeat, checkpoint and rollback commit under ${name}`, (t) => {
    const project = gitProject(t, files);
    const subjectAfter = (...words) => {
      const { status, stderr } = project.clawback(words);
      assert.equal(status, 0, stderr);
      return project.git('log -1 --format=%s');
    };
    if (name === 'no style') subjectAfter('trust', '--yes');
    subjectAfter('setup', '--no-gitignore', '--no-regression-log', '--no-instructions');
    const isChecked = project.exec('git', ['commit', '--allow-empty', '-m', 'stuff: Added.']).status !== 0;
    assert.equal(isChecked, name !== 'no style');
    project.write({ 'notes.md': 'one\n' });
    assert.match(subjectAfter('heartbeat', '--settle', '0'), heartbeatSubject);
    project.write({ 'notes.md': 'two\n' });
    const reason = 'Updated everything, at a length that no style and no config would ever allow.';
    assert.match(subjectAfter('checkpoint', reason), /^checkpoint: Updated everything/);
    assert.match(subjectAfter('rollback', 'HEAD~1', reason, 'Why.', 'Care.'), /^rollback: reverted to HEAD~1 from /);
  });
}
