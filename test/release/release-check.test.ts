import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { findHeading } from '../../src/features/release/changelog-heading.ts';
import { checkRelease } from '../../src/features/release/check-release.ts';
import { linesWithHomePaths } from '../../src/features/release/home-paths.ts';
import { openProject } from '../../src/store/project.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { gitProject } from '../support/sandbox.ts';

const released = (version, date = '2026-01-02') => ({
  VERSION: `${version}\n`,
  'CHANGELOG.md': `# Changelog\n\n## [${version}] - ${date}\n`,
});
const skill = (t, files) =>
  gitProject(t, { ...released('1.0.0'), 'SKILL.md': 'one', 'scripts/a b.sh': 'one', ...files });
const check = async (project, base) => checkRelease(await openProject(project.context), base);
const rules = async (project, base) => (await check(project, base)).problems.map(({ rule }) => rule);
/** Put together here, so that this file holds no home path. */
const home = (top, rest = 'build7/notes') => `/${top}/${rest}`;

test('it prints the fixed lines, from any folder of the project', (t) => {
  const project = skill(t).write({ other: '' });
  const run = () => {
    const { status, stdout, stderr } = project.clawback(['-C', 'scripts', 'release-check']);
    return [status, stdout, stderr];
  };
  assert.deepEqual(run(), [0, 'RELEASE CHECK: No skill-file changes detected vs main.\n', '']);
  project.write({ 'SKILL.md': 'two', 'CHANGELOG.md': '## [1.0.0] - 2026-01-02' });
  const refusal = 'ERROR: Skill files changed vs main, but VERSION did not\nHint: Raise the version in VERSION.\n';
  assert.deepEqual(run(), [1, '', refusal]);
  project.write(released('1.1.0-rc.1'));
  assert.deepEqual(run(), [0, 'RELEASE CHECK: PASS\n  base: main\n  version: 1.1.0-rc.1\n', '']);
});

test('a change counts whether it is unstaged, untracked, staged, a rename or committed', async (t) => {
  const project = skill(t);
  project.git('tag v1');
  for (const change of [
    'echo two > "scripts/a b.sh"',
    'mkdir references; touch references/日本.md',
    'echo two > SKILL.md; git add SKILL.md; printf one > SKILL.md',
    'git mv SKILL.md elsewhere.md',
    'git rm -q SKILL.md; git commit -qm gone',
  ]) {
    project.sh(`git reset -q --hard v1; git clean -qfd; ${change}`);
    assert.deepEqual(await rules(project, 'v1'), ['version-unchanged', 'changelog-unchanged'], change);
  }
});

test('the version must be semver and higher, with a real date, and agree with package.json', async (t) => {
  const project = skill(t, released('1.9.0-rc.2')).write({ 'SKILL.md': 'two' });
  for (const [files, ...expected] of [
    [released('1.10.0+build.5')],
    [released('1.9.0-rc.10')],
    [{ VERSION: '\ufeff1.9.0\r\n', 'CHANGELOG.md': Buffer.from('\ufeff## [1.9.0] - 2024-02-29\r\n', 'utf16le') }],
    [released('1.9.0-rc.1'), 'version-not-higher'],
    [released('1.9.0-rc.2+again'), 'version-not-higher'],
    [released('v2.0.0'), 'version-format'],
    [released('2.0'), 'version-format'],
    [released('2.01.0'), 'version-format'],
    [released('2.0.0', '2026-02-30'), 'changelog-date'],
    [released('2.0.0', 'soon'), 'changelog-entry'],
    [{ VERSION: '2.0.0', 'CHANGELOG.md': '```\n## [2.0.0] - 2026-01-02\n```\n' }, 'changelog-entry'],
    [{ ...released('2.0.0'), 'package.json': '{"version": "1.0.0"}' }, 'package-version'],
  ]) {
    assert.deepEqual(await rules(project.write(files)), expected, JSON.stringify(files));
  }
});

test('the base is origin/main, else main, else HEAD~1, and is never mistyped or HEAD itself', async (t) => {
  const project = skill(t);
  await assert.rejects(check(project), /Nothing to compare: main is HEAD/);
  await assert.rejects(check(project, 'mian'), /Base mian not found/);
  project.sh('git branch -m trunk; touch x; git add x; git commit -qm x');
  assert.equal((await check(project)).base, 'HEAD~1');
  project.sh('git branch main HEAD~1; git update-ref refs/remotes/origin/main HEAD~1');
  assert.equal((await check(project)).base, 'origin/main');
});

test('the paths are settings', async (t) => {
  const settings = '[release]\npaths = ["lib/**/*.js"]\nversion_file = "lib/V"\nchangelog = "NEWS"\n';
  const project = skill(t, { '.clawback/config.toml': settings, 'lib/V': '3.0.0', NEWS: '## [3.0.0] - 2026-01-02' });
  project.clawback(['trust', '--yes']);
  const { changedFiles, version, ok } = await check(project.write({ 'SKILL.md': 'two', 'lib/x/a.js': '' }));
  assert.deepEqual([changedFiles, version, ok], [['lib/x/a.js'], '3.0.0', false]);
});

test("it refuses home paths, tokens and an agent's private files, and repeats no token", async (t) => {
  const token = fakeGithubToken();
  const project = skill(t, { '.gitignore': 'USER.md\n', 'MEMORY.md': '', 'old.md': `\nsee ${home('Users')}` });
  project.write({
    'USER.md': '',
    'x/SOUL.md': '',
    'memory/a': '',
    'src/memory/a.ts': '',
    'clone.sh': `https://${token}@example.com/a`,
  });
  project.sh(
    `ln -s ${home('home')} link; git remote add origin https://${token}@example.com/a; git remote add ssh ssh://git@example.com:22/a`,
  );
  const report = await check(project);
  assert.deepEqual(
    report.problems.map(({ rule, file, line }) => [rule, file, line].join(' ').trim()),
    [
      'private-file MEMORY.md',
      'private-file memory/a',
      'private-file x/SOUL.md',
      'secret clone.sh 1',
      'home-path link 1',
      'home-path old.md 2',
      'remote-token',
    ],
  );
  assert.ok(!JSON.stringify(report).includes(token));
});

test('a home path is told from what only looks like one', () => {
  const real = [
    home('home'),
    `file://${home('Users')}`,
    `"C:${home('Users').replaceAll('/', '\\\\')}"`,
    home('root'),
    `PATH=/bin:${home('home')}`,
  ];
  assert.deepEqual(linesWithHomePaths(real), [1, 2, 3, 4, 5]);
  const harmless = [
    'https://example.com/home/page',
    'src/home/index.ts',
    '/home/$USER/x',
    '/Users/you/x',
    '/home/runner/work',
  ];
  assert.deepEqual(linesWithHomePaths(harmless), []);
});

test('the headings that changelog tools write are read, and a mere mention of the version is not', () => {
  const compare = 'https://example.com/compare/v1.1.0...v1.2.0';
  const headings = {
    'Keep a Changelog, git-cliff': '## [1.2.0] - 2026-01-02',
    changesets: '## 1.2.0',
    'release-please': `## [1.2.0](${compare}) (2026-01-02)`,
    'conventional-changelog': `# [1.2.0](${compare}) (2026-01-02)`,
    'its patch releases': '## <small>1.2.0 (2026-01-02)</small>',
    'standard-version': `### [1.2.0](${compare} "A title") (2026-01-02)`,
    'github-changelog-generator': '## [v1.2.0](https://example.com/tree/v1.2.0) (2026-01-02)',
    'auto-changelog': `#### [v1.2.0](${compare})`,
    'a package of several': '## @shop/cart@1.2.0',
    'git changelog': '1.2.0 / 2026-01-02\n==================',
    towncrier: 'Shop 1.2.0 (2026-01-02)\n-----------------------',
    'the date first': '## 2026-01-02, Version 1.2.0 (Current)',
  };
  for (const [tool, heading] of Object.entries(headings))
    assert.equal(findHeading(`# Changelog\n\n${heading}\n\n- A cart.\n`, '1.2.0')?.line, 3, tool);
  const others = [
    ...['## 1.2.0-rc.1', '## 11.2.0', '## 1.2.01', '## 1.2.0.1', '## [1.2.0] - Unreleased', '## Upgrading to v1.2.0'],
    ...[`## [Next](${compare})`, '## 1.3.0, which replaces 1.2.0', '- Needs 1.2.0\n---', `[1.2.0]: ${compare}`],
  ];
  assert.deepEqual(
    others.filter((text) => findHeading(text, '1.2.0')),
    [],
  );
});

test('a binary file and an archive are searched too', async (t) => {
  const compiled = Buffer.from(`\0\xff\0${fakeGithubToken()}\0\xfe\0${home('home')}\0`, 'latin1');
  assert.deepEqual(await rules(skill(t).write({ 'tool.bin': compiled })), ['home-path', 'secret']);
  assert.deepEqual(await rules(skill(t).write({ 'tool.gz': gzipSync(compiled) })), ['home-path', 'secret']);
});
