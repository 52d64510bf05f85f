import assert from 'node:assert/strict';
import test from 'node:test';
import fc from 'fast-check';
import { applyDecompose } from '../../src/features/decompose/apply-split.ts';
import { checkPlan } from '../../src/features/decompose/check-plan.ts';
import { groupHunks } from '../../src/features/decompose/group-hunks.ts';
import { readBranch } from '../../src/features/decompose/read-branch.ts';
import { openProject } from '../../src/store/project.ts';
import { redactor } from '../support/redactor.ts';
import { gitProject } from '../support/sandbox.ts';

// SPLIT_RUNS=500 SPLIT_SEED=7 npm test -- test/branches/decompose-property.test.ts
const numRuns = Number(process.env.SPLIT_RUNS ?? 25);
const seed = Number(process.env.SPLIT_SEED ?? 20240229);

// Text holds one character for each byte. Several of the lines look like parts of a patch.
const PATHS = ['a', 'a/b', 'a/b/c', 'b.js', 'd/e f.txt', 'd', '-x', 'q"\\[1]', 'n\nl', '\xe6\x97\xa5', 'bad\xff'];
const WORDS = ['', '}', 'same', '-- a/x', '++ b/x', '@@ -1 +1 @@', '\\ No newline', 'diff --git', 'caf\xe9', 'a\rb'];
const line = fc
  .tuple(
    fc.oneof(
      fc.constantFrom(...WORDS),
      fc.nat(999).map((n) => `let v${n} = ${n};`),
    ),
    fc.constantFrom('\n', '\n', '\r\n'),
  )
  .map(([text, end]) => text + end);
const lines = (maxLength) => fc.array(line, { maxLength, size: 'max' });
const mode = fc.constantFrom('100644', '100644', '100644', '100644', '100644', '100755', '100755', '120000', '160000');
const rarely = (some) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, some);
const file = fc.record({
  path: fc.constantFrom(...PATHS),
  mode,
  lines: lines(40),
  binary: rarely(fc.constant(true)),
  cutBefore: fc.boolean(),
  cutAfter: fc.boolean(),
  edits: fc.array(fc.tuple(fc.nat(40), fc.nat(3), lines(3)), { maxLength: 6 }),
  only: rarely(fc.constantFrom('before', 'after')),
  newPath: rarely(fc.constantFrom(...PATHS)),
  newMode: rarely(mode),
});

function entry(side, each) {
  const after = side === 'after';
  const text = [...each.lines];
  if (after) for (const [at, count, added] of each.edits) text.splice(at, count, ...added);
  const whole = (each.binary ? '\0' : '') + text.join('');
  const data = (after ? each.cutAfter : each.cutBefore) ? whole.replace(/\n$/, '') : whole;
  const fileMode = (after && each.newMode) || each.mode;
  const path = `"${((after && each.newPath) || each.path).replace(/["\\]/g, '\\$&').replace('\n', '\\n')}"`;
  if (fileMode === '160000') return `M 160000 ${String(data.length + 1).padStart(40, '1')} ${path}\n`;
  return `M ${fileMode} inline ${path}\ndata ${data.length}\n${data}\n`;
}

function commit(branch, side, files, from) {
  const entries = files.filter(({ only }) => (only ?? side) === side).map((each) => entry(side, each));
  const attributes = 'M 100644 inline .gitattributes\ndata 12\n* text=auto\n\n';
  const marker = `M 100644 inline marker\ndata ${side.length}\n${side}\n`;
  const head = `commit refs/heads/${branch}\ncommitter Test <test@example.com> 1 +0000\ndata 3\nwip\n${from}`;
  return `${head}deleteall\n${attributes}${marker}${entries.join('')}\n`;
}

/** Random places for the hunks, moved later only where no tree could hold them. */
function randomPlan(hunks, dice, count) {
  const place = new Map(hunks.map((hunk, index) => [hunk, dice[index % dice.length] % count]));
  for (const _ of hunks)
    for (const hunk of hunks) place.set(hunk, Math.max(...[hunk, ...hunk.requires].map((each) => place.get(each))));
  return Array.from({ length: count }, (_, at) => hunks.filter((hunk) => place.get(hunk) === at))
    .filter((some) => some.length > 0)
    .map((some) => ({ subject: 'chore: part', hunks: some.map(({ id }) => id) }));
}

/** Each edited file must have grown by just the bytes of the hunks placed so far. */
function assertSizes(repo, steps, commits) {
  const done = new Set();
  const bytes = (text) => text.join('').length;
  const sizesAt = (id) => {
    const { stdout } = repo.exec('git', ['ls-tree', '-rlz', id], { encoding: 'latin1' });
    return new Map([...stdout.matchAll(/(\S+)\t([^\0]*)\0/g)].map(([, size, path]) => [path, Number(size)]));
  };
  const start = sizesAt(`${commits[0].id}^`);
  for (const [index, { hunks }] of steps.entries()) {
    for (const hunk of hunks) done.add(hunk);
    const sizes = sizesAt(commits[index].id);
    for (const { file } of hunks.filter(({ type }) => type === 'edit')) {
      const made = file.hunks.filter((hunk) => done.has(hunk));
      const growth = made.reduce((sum, { added, removed }) => sum + bytes(added) - bytes(removed), 0);
      const path = made.some(({ type }) => type === 'rename') ? file.path : file.oldPath;
      assert.equal(sizes.get(path), start.get(file.oldPath) + growth);
    }
  }
}

test('random diffs, split by random plans, end in the same tree', async (t) => {
  const repo = gitProject(t);
  repo.git('config core.autocrlf true');
  const project = await openProject(repo.context);
  const types = new Set();
  let run = 0;
  const dice = fc.array(fc.nat(999), { minLength: 30, maxLength: 30 });
  const files = fc.array(file, { minLength: 3, maxLength: 9 });
  const property = fc.asyncProperty(files, dice, fc.integer({ min: 2, max: 5 }), async (files, dice, count) => {
    const [base, branch] = [`base-${run}`, `messy-${run++}`];
    const stream = commit(base, 'before', files, '') + commit(branch, 'after', files, `from refs/heads/${base}\n`);
    repo.sh('git fast-import --quiet', { input: Buffer.from(stream, 'latin1') });
    const diff = await readBranch(project.context, { branch, base });
    for (const { type } of diff.hunks) types.add(type);

    const guessed = groupHunks(diff.hunks, new Map()).map(({ changes }) => changes.map(({ hunk }) => hunk.id));
    checkPlan(
      diff.hunks,
      guessed.map((hunks) => ({ subject: 'guess', hunks })),
      '',
      redactor,
    );

    const steps = checkPlan(diff.hunks, randomPlan(diff.hunks, dice, count), '', redactor);
    const { commits } = await applyDecompose(project, { file: '', diff, steps, target: `${branch}-decomposed` });
    const [original, split] = repo.git(`rev-parse ${branch}^{tree} ${branch}-decomposed^{tree}`).split('\n');
    assert.equal(split, original);
    assertSizes(repo, steps, commits);
  });
  await fc.assert(property, { seed, numRuns });
  assert.deepEqual([...types].sort(), ['add', 'delete', 'edit', 'mode', 'rename', 'replace']);
});
