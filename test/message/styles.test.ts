import assert from 'node:assert/strict';
import { test } from 'node:test';
import lintWithCommitlint from '@commitlint/lint';
import load from '@commitlint/load';
import { judgeMessages } from '../../src/features/messages/judge-messages.ts';
import { lintMessage } from '../../src/features/messages/lint-message.ts';
import { styleRules } from '../../src/features/messages/message-rules.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { checkout, gitProject } from '../support/sandbox.ts';

const lint = (style, message) => lintMessage(styleRules(style), message);
const names = (problems) => problems.map(({ rule }) => rule);

/** Each row is a message, the rule that refuses it, and its correction. */
async function check(style, rows) {
  for (const [message, rule, corrected = null] of rows) {
    const verdict = await lint(style, message);
    assert.deepEqual([names(verdict.errors), verdict.corrected], [rule ? [rule] : [], corrected], message);
  }
}

test('the strict conventional style', () =>
  check('conventional-strict', [
    ['fix: Safari audio — init on a gesture'],
    ['feat(api)!: drop v1\n\nBREAKING CHANGE: it is gone'],
    ['docs: README lists the flags'],
    ['test: tests for the parser'],
    ['fix: 修复登录'],
    ['checkpoint: before the move'],
    [`fix: ${'x'.repeat(67)}`],
    [`fix: ${'x'.repeat(68)}`, 'header-max-length'],
    [`fix: keep it — ${'so '.repeat(20)}long`, 'header-max-length', `fix: keep it\n\nSo ${'so '.repeat(19)}long.`],
    ['feat: added a form', 'subject-imperative', 'feat: add a form'],
    ['feat: Add a form', 'subject-lower-case-verb', 'feat: add a form'],
    ['feat: add a form.', 'subject-full-stop', 'feat: add a form'],
    ['feature: add a form', 'type-enum', 'feat: add a form'],
    ['Fixed the crash', 'type-empty', 'fix: the crash'],
    ['fix:\u00a0mend \x1b[1mit\x1b[0m', 'type-empty', 'fix: mend it'],
    ['wip: things', 'type-enum'],
    ['', 'message-empty'],
  ]));

test('the imperative style', () =>
  check('imperative', [
    [`Add ${'x'.repeat(38)} (#1234)`],
    [`Add ${'x'.repeat(39)}`, 'header-max-before-reference'],
    ['add a form', 'header-capitalised', 'Add a form'],
    ['Adds a form', 'header-imperative', 'Add a form'],
    ['Add a form. (#12)', 'header-no-period', 'Add a form (#12)'],
    ['Add a form\nWhy.', 'header-then-blank', 'Add a form\n\nWhy.'],
    [`Add a form\n\n${'word '.repeat(15)}end`, 'body-wrapped', `Add a form\n\n${'word '.repeat(13)}word\nword end`],
    [`Add a form\n\nSee https://example.com/${'x'.repeat(80)}\n\n    ${'code '.repeat(20)}end`],
    ['Fix: crash on start', 'header-imperative', 'Fix crash on start'],
  ]));

test('the imperative style warns of a missing body, and of paths and symbols outside backticks', async () => {
  assert.deepEqual(names((await lint('imperative', 'Add a form')).warnings), ['body-explains']);
  const { valid, warnings } = await lint(
    'imperative',
    'Add a form\n\nIn src/a.ts, parseForm and/or `b.ts` use Node.js.',
  );
  assert.deepEqual(
    [valid, warnings[0].message],
    [true, 'paths and symbols should be in backticks: src/a.ts, parseForm'],
  );
});

test("merges, reverts, fixups and clawback's fixed subjects pass every style", async () => {
  const messages = [
    "Merge branch 'side' into main",
    'Merge pull request #1 from a/b',
    'Revert "Stuff."',
    'fixup! Stuff.',
    'squash! Stuff.',
    `checkpoint: Updated ${'everything. '.repeat(9)}(2026-01-02-0304)`,
    'rollback: reverted to HEAD~2 from abc1234 (2026-01-02-0304) — It broke.',
  ];
  for (const style of ['conventional', 'imperative', 'off'])
    await check(
      style,
      messages.map((message) => [message]),
    );
});

test('off passes anything, and warn_only turns refusals into warnings', async () => {
  await check('off', [['Stuff.']]);
  const { valid, warnings } = await lintMessage(styleRules('conventional-strict', true), 'feat: added it');
  assert.deepEqual([valid, names(warnings)], [true, ['subject-imperative']]);
});

test('a verdict repeats no secret', async (t) => {
  const { context } = await gitProject(t);
  const token = fakeGithubToken();
  for (const style of ['conventional', 'imperative']) {
    const { messages } = await judgeMessages(context, [{ commit: null, message: `Added ${token}.` }], style);
    assert.match(messages[0].subject, /^Added \[masked\]/);
    assert.ok(!JSON.stringify(messages).includes(token), style);
  }
});

test('the default style accepts whatever commitlint accepts under config-conventional', async () => {
  const { rules, parserPreset } = await load({ extends: ['@commitlint/config-conventional'] }, { cwd: checkout });
  const prefixes = ['fix: ', 'feat(a/b, c)!: ', 'revert: ', 'chore(Deps): ', 'wip: ', 'Fix: ', ''];
  const subjects = [
    ...[
      'added a form',
      'fixes it',
      'Add it',
      'ADD IT',
      '`ADD` IT',
      '2 TESTS RUN',
      '"Fix" it',
      'é',
      '修复 FIX',
      'it...',
      'it.',
    ],
    ...['Merge a into b', 'v1.2.0', ...[66, 68, 95, 96].map((length) => 'x'.repeat(length))],
  ];
  const bodies = ['', '\nclose', '\n\nBREAKING CHANGE: gone', `\n\n${'y'.repeat(100)}`, `\n\n${'y'.repeat(101)}`];
  const messages = [
    ...prefixes.flatMap((prefix) => subjects.flatMap((subject) => bodies.map((body) => prefix + subject + body))),
    `fix: link it\n\nhttps://example.com/${'z'.repeat(5100)}`,
  ];
  const tally = { accepted: 0, refused: 0 };
  for (const message of messages) {
    const theirs = await lintWithCommitlint(message, rules, { parserOpts: parserPreset.parserOpts });
    const ours = await lint('conventional', message);
    // A name may start a subject, which commitlint takes for a sentence.
    if (theirs.errors.some(({ name }) => name === 'subject-case')) continue;
    assert.equal(ours.valid, theirs.valid, message.slice(0, 200));
    tally[ours.valid ? 'accepted' : 'refused']++;
  }
  assert.ok(tally.accepted > 150 && tally.refused > 150, JSON.stringify(tally));
});
