import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import * as clawback from '../../src/index.ts';
import { parseMoment } from '../../src/platform/text/time.ts';
import { resolveSnapshot } from '../../src/store/resolve-snapshot.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { bin, gitProject, plainProject } from '../support/sandbox.ts';
import { damage, json, lines, opened, shown, snap } from './support.ts';

async function saved(t) {
  const project = gitProject(t, { 'a.txt': 'one\n', 'db/schema.sql': 'x\n', '.gitignore': 'dist\n' }).write({
    'dist/o': '',
    'dist/CACHEDIR.TAG': '',
  });
  const first = await snap(project, 'before the login fix');
  const second = await snap(project.write({ 'a.txt': 'two\n', 'b.bin': Buffer.of(0, 255) }), 'after');
  return { project, first, second };
}

const HEADER = '    SNAPSHOT                    TAKEN KIND    FILES  REASON';
const FIRST = 'AGO manual  3      before the login fix';

test('list, search and audit print their tables, and say when more is left', async (t) => {
  const { project, first, second } = await saved(t);
  assert.equal(
    shown(project, ['list', '--limit', '2']),
    lines(HEADER, '@0  CHK1  AGO manual  4      after', `@1  CHK2  ${FIRST}`),
  );
  assert.match(
    shown(project, ['list', '--limit', '1']),
    /after\nOnly the newest 1 snapshot\. For more: --limit N, or --all\n$/,
  );
  assert.equal(shown(project, ['search', 'LOGIN']), lines(HEADER, `@1  CHK1  ${FIRST}`));
  assert.equal(
    shown(project, ['audit']),
    lines(
      'TIME                 ID             OPERATION  OUTCOME  SNAPSHOT  REASON',
      'TIME  OP1  snapshot   ok       HEX    after',
      'TIME  OP2  snapshot   ok       HEX    before the login fix',
    ),
  );
  assert.deepEqual(
    json(project, ['list']).snapshots.map(({ id, position }) => [id, position]),
    [
      [second, 0],
      [first, 1],
    ],
  );
  assert.deepEqual(
    json(project, ['audit']).operations.map(({ after }) => after),
    [second, first],
  );
  assert.deepEqual(
    json(project, ['search', '*.bin']).snapshots.map(({ id, paths }) => [id, paths]),
    [[second, ['b.bin']]],
  );

  const library = await opened(project);
  const between = new Date(Date.parse(library.store.timeline.find(first).at) + 1);
  for (const [term, options, expected] of [
    ['schema', {}, [second, first]],
    ['schema', { only: 'message' }, []],
    ['login', { only: 'file' }, []],
    ['db/*.SQL', { since: between }, [second]],
    ['', { until: between }, [first]],
  ])
    assert.deepEqual(
      (await clawback.searchSnapshots(library, term, options)).map(({ id }) => id),
      expected,
      term,
    );
});

test('show gives a snapshot, a folder and the exact bytes of a file', async (t) => {
  const { project, second } = await saved(t);
  assert.equal(
    shown(project, ['show']),
    lines(
      'Snapshot:  CHK1',
      'Reason:    after',
      'Taken:     TIME (AGO ), manual',
      'Files:     4 files, 13 B',
      'Git:       main at HEX',
      'Hash:      SHA',
      'Restore:   clawback restore CHK1',
      'Not captured: dist/ (ignored, and can be rebuilt)',
      'Changes since CHK2:',
      'M  a.txt  +1 -1',
      'A  b.bin  binary',
    ),
  );
  assert.equal(shown(project, ['show', '@1:']), lines('.gitignore', 'a.txt', 'db/', 'dist/'));
  assert.deepEqual(project.clawback(['show', '@0:b.bin'], { encoding: 'buffer' }).stdout, Buffer.of(0, 255));
  assert.deepEqual(json(project, ['show', '@0:b.bin']), {
    path: 'b.bin',
    snapshot: second,
    kind: 'file',
    encoding: 'base64',
    content: 'AP8=',
  });
  const library = await opened(project);
  const inFolder = await opened(project.box.folder('project/db'));
  for (const name of ['schema.sql', 'db/schema.sql'])
    assert.equal(String(await clawback.readSnapshotFile(inFolder, '@1', name)), 'x\n');
  for (const [name, message] of [
    ['b.bin', /did not exist/],
    ['dist/o', /was not captured/],
    ['db', /is a folder/],
  ])
    await assert.rejects(clawback.readSnapshotFile(library, '@1', name), message);
});

test('diff compares snapshots or the project, masks secrets, and records nothing', async (t) => {
  const { project, second } = await saved(t);
  assert.equal(shown(project, ['diff']), lines('Nothing differs between CHK1 and the project.'));
  assert.equal(
    shown(project, ['diff', '@1', '@0', 'a.txt']),
    lines('--- a/a.txt', '+++ b/a.txt', '@@ -1,1 +1,1 @@', '-one', '+two'),
  );
  project
    .write({ '.env': 'A=hunter2\n', 'a.txt': `${fakeGithubToken()}\n` })
    .sh('chmod +x db/schema.sql; git branch side');
  assert.equal(
    shown(project, ['diff', '--stat']),
    lines('A  .env  secret', 'M  a.txt  +1 -1', 'M  db/schema.sql  mode', 'git: side: none -> HEX'),
  );
  const whole = json(project, ['diff']);
  assert.deepEqual([whole.from, whole.to, whole.files.length], [second, null, 3]);
  assert.doesNotMatch(JSON.stringify(whole), new RegExp(`hunter2|${fakeGithubToken()}`));
  assert.equal(clawback.listSnapshots(await opened(project)).length, 2);
});

test('status and verify tell a sound store from a damaged one', async (t) => {
  const { project, first, second } = await saved(t);
  project.write({ 'a.txt': 'three\n' });
  assert.deepEqual(
    shown(project, ['status', '--unprotected'])
      .split('\n')
      .filter((line) => !/^(Store|Agents):/.test(line)),
    [
      'Project:             ROOT',
      'Last good snapshot:  CHK1, TIME (AGO ): after',
      'Changed since:       1 file',
      'Also protected:      your configuration',
      'If ~ is deleted:     The snapshots survive (clawback recover --all)',
      'Not captured:        1 path (clawback status --unprotected)',
      '   dist/  ignored, and can be rebuilt',
      '',
    ],
  );
  assert.equal(shown(project, ['verify', '@0']), lines('VERIFY: CHK1 is sound (SHA)'));
  const library = await opened(project);
  assert.deepEqual(
    (await clawback.verifySnapshots(library)).snapshots.map(({ hash }) => hash),
    clawback.listSnapshots(library).map(({ hash }) => hash),
  );
  await damage(project, second, 'a.txt');
  assert.equal(
    shown(project, ['verify'], 1).replace(/\/\S+/, 'FILE'),
    lines(
      'DAMAGED: CHK1: a.txt',
      'DAMAGED: A file of objects is damaged: FILE',
      'VERIFY: 1 of 2 snapshots sound',
      'ERROR: The store is damaged',
      'Hint: clawback doctor --fix',
    ),
  );
  const { last_snapshot, warnings } = json(project, ['status']);
  assert.deepEqual([last_snapshot.id, warnings], [first, [`The snapshot ${second} is damaged. Run: clawback verify`]]);
  const read = project.clawback(['show', '@0:a.txt']);
  assert.deepEqual([read.status, read.stdout], [1, '']);
});

test('projects lists every store, and says whose folder is gone', async (t) => {
  const project = plainProject(t, { a: '' });
  const gone = project.box.folder('gone\x1b').write({ b: '' });
  for (const folder of [project, gone]) await snap(folder);
  project.exec('rm', ['-r', gone.root]);
  assert.deepEqual(
    json(project, ['projects']).projects.map(({ root, state }) => [root, state]),
    [
      [gone.root, 'missing'],
      [project.root, 'present'],
    ],
  );
  assert.match(
    shown(project, ['projects']),
    /^PROJECT +FOLDER +STORE +LAST SNAPSHOT\n.*gone\\x1b +missing .*\nROOT +present .*\nTo get a missing/,
  );
});

test('a snapshot goes by its id, six digits, a checkpoint hash, @N or a time', async (t) => {
  const { project, first, second } = await saved(t);
  const hash = project.clawback(['checkpoint']).stdout.trim().split('\n').at(-1);
  const library = await opened(project);
  const { timeline } = library.store;
  const third = timeline.newest().id;
  const names = {
    [first]: [first, first.slice(-6).toUpperCase(), '@2', timeline.find(first).at],
    [second]: ['@1'],
    [third]: [hash, project.git('rev-parse HEAD'), '@0', 'now', '0s'],
  };
  for (const [id, ways] of Object.entries(names))
    for (const name of ways) assert.equal(resolveSnapshot(library, name).record.id, id, name);
  for (const [name, message] of [
    ['@3', /there are 3 snapshots/],
    ['2001-01-01', /the oldest is from/],
    ['@-1', /not found/],
    ['2026-02-30', /not found/],
    ['op_0123456789', /of a turn or a step/],
  ])
    assert.throws(() => resolveSnapshot(library, name), message);
  const twin = {
    ...timeline.find(third),
    id: `chk_20200101_000000_${first.slice(-6)}`,
    checkpoint: `${hash}${'0'.repeat(33)}`,
  };
  await library.store.withLock((writer) => writer.append(twin));
  for (const name of [first.slice(-6), hash]) assert.throws(() => resolveSnapshot(library, name), /names 2 snapshots/);
});

test('in the morning, 23:00 is last night', () => {
  const morning = new Date(2026, 2, 1, 8);
  assert.deepEqual(
    ['23:00', '7:30', '25:00'].map((text) => parseMoment(text, 'start', morning)),
    [new Date(2026, 1, 28, 23), new Date(2026, 2, 1, 7, 30), undefined],
  );
});

test('each ckpt letter runs its command', async (t) => {
  const { project } = await saved(t);
  const ckpt = (...args) => project.exec(process.execPath, [path.join(bin, 'ckpt.js'), ...args]).stdout;
  project.write({ 'a.txt': 'wrecked\n' });
  for (const [args, pattern] of [
    [['l'], /^@1 .*login/m],
    [['st'], /^Changed since: +1 file$/m],
    [['d'], /^\+wrecked$/m],
    [['s', 'login'], /^@1 /m],
    [['r', '@1'], /^RESTORE: Restored/],
    [['n', 'again'], /^chk_\w+\n$/m],
    [['h'], /^Usage: ckpt/],
  ])
    assert.match(ckpt(...args), pattern);
});

test('bad input is named, and reading an unprotected project makes no store', async (t) => {
  const empty = plainProject(t, { a: '' });
  for (const [command, status] of [
    ['list', 0],
    ['log', 0],
    ['audit', 0],
    ['diff', 1],
    ['verify', 1],
  ])
    assert.match(shown(empty, [command], status), /There is no snapshot of ROOT yet\.?\nHint: clawback snapshot\n$/);
  assert.deepEqual(clawback.listProjects(empty.context), []);
  await snap(empty);
  for (const [args, message] of [
    [['list', '--limit', '0'], '--limit 0 is not a whole number above zero'],
    [['log', '--since', 'soon'], '--since soon is not a time'],
    [['audit', '--since', '1h', '--until', '2h'], '--since 1h is later than --until 2h'],
    [['search'], 'A term to search for is needed'],
    [['diff', '@0', 'nope'], 'nope is no snapshot, and no path on either side of the diff'],
    [['bisect', '--timeout', 'x', '--', 'true'], '--timeout x is not a length of time'],
  ]) {
    const { status, stdout } = empty.clawback(['--json', ...args]);
    assert.deepEqual([status, JSON.parse(stdout).error.message], [1, message]);
  }
});
