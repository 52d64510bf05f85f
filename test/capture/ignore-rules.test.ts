import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { IgnoreRules } from '../../src/platform/text/ignore-rules.ts';
import { toRaw } from '../../src/platform/text/raw-path.ts';
import { ignoredBy } from '../../src/sources/files/restore/ignored-in.ts';
import { gitProject } from '../support/sandbox.ts';

const FILES = ['b', 'ab', 'Ba', 'a.c', '.x', 'a b', 'b ', '#a', '!a', '[a]', '*', '-', ']', '\\', '1', '語'];
const FOLDERS = ['', 'a/', 'a/a/', 'a/c/', 'a/c/a/', 'c/', 'c/a/'];
const PATHS = FOLDERS.flatMap((folder) => [
  ...(folder ? [folder.slice(0, -1)] : []),
  ...FILES.map((name) => folder + name),
]);
const PIECES = [
  ...['a', 'b', 'c', 'A', 'B', '.', '語', ' ', '#', '!', '-', '1', '\r', '\t'],
  ...['/', '/', '*', '*', '**', '**/', '/**', '***', '?', '\\', '\\ ', '\\*', '\\/', '[', ']'],
  ...[
    '[ab]',
    '[!a]',
    '[^b]',
    '[a-c]',
    '[A-C]',
    '[B]',
    '[c-a]',
    '[]a]',
    '[a-]',
    '[\\]]',
    '[/]',
    '[[:digit:]]',
    '[[:upper:]]',
    '[[:no:]]',
    '[[:a]',
  ],
];

const pattern = fc
  .array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 4 })
  .map((pieces) => pieces.join(''))
  // Against its own manual, all but the newest git reads `a**/b` as if a slash came before the stars.
  .filter((text) => !/^[^*?[\\]*[^/*?[\\]\*\*/.test(text));
const line = fc.tuple(fc.constantFrom('', '', '', '!'), pattern).map((parts) => parts.join(''));
const rulesFile = fc
  .tuple(
    fc.constantFrom('', '', '\ufeff'),
    fc.array(line, { maxLength: 6, size: 'max' }),
    fc.constantFrom('\n', '\r\n'),
    fc.boolean(),
  )
  .map(([mark, lines, end, closed]) => mark + lines.join(end) + (closed ? end : ''));

test('ignore rules give the answers that git check-ignore gives', async (t) => {
  const project = gitProject(t).write(
    Object.fromEntries(FOLDERS.flatMap((folder) => FILES.map((name) => [folder + name, '']))),
  );
  const input = PATHS.map((path) => `./${path}\0`).join('');
  const agrees = async (exclude, top, inner, ignoreCase) => {
    const files = { '.gitignore': top, 'a/.gitignore': inner };
    project.write({ ...files, '.git/info/exclude': exclude });
    const { status, stdout } = project.exec(
      'git',
      ['-c', `core.ignoreCase=${ignoreCase}`, 'check-ignore', '-z', '--stdin'],
      { input },
    );
    assert.ok(status <= 1);
    const isIgnored = ignoredBy({ excludes: [['', { text: toRaw(exclude), ignoreCase }]] }, async (file) =>
      Buffer.from(files[file] ?? ''),
    );
    const ours = [];
    for (const path of PATHS)
      if (await isIgnored(toRaw(path), fs.statSync(project.at(path)).isDirectory())) ours.push(`./${path}`);
    assert.deepEqual(ours, stdout.split('\0').slice(0, -1));
  };
  await fc.assert(fc.asyncProperty(rulesFile, rulesFile, rulesFile, fc.boolean(), agrees), {
    seed: Number(process.env.CLAWBACK_TEST_SEED ?? 1),
    numRuns: Number(process.env.CLAWBACK_TEST_RUNS ?? 300),
  });
});

test('a line of any length is a rule, as it is to git', (t) => {
  const lines = [
    `spaces${' '.repeat(9000)}`,
    `[${'k'.repeat(9000)}]ey`,
    `${'*'.repeat(9000)}.star`,
    'x'.repeat(90_000),
  ];
  const text = [...lines, `top/${'**/'.repeat(5000)}deep`, '*a'.repeat(4000)].join('\n');
  const names = ['spaces', 'key', 'a.star', 'top/deep', 'xx', 'aaa'];
  const project = gitProject(t).write({ '.gitignore': lines.join('\n') });
  assert.equal(project.git(`check-ignore ${names.join(' ')}`), names.slice(0, 3).join('\n'));
  const rules = new IgnoreRules(text);
  assert.deepEqual(
    names.filter((name) => rules.verdict(name, false)),
    names.slice(0, 4),
  );
});
