// A kill cannot show what a power cut would lose. The order of the system calls can.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { needs } from '../support/programs.ts';
import { bin } from '../support/sandbox.ts';
import { seeded } from './random.ts';
import { createWorld } from './world.ts';

const KINDS = {
  sync: /^f(data)?sync$/,
  syncDisk: /^syncfs$/,
  rename: /^(rename|link)/,
  write: /^p?write/,
  remove: /^unlink/,
  mkdir: /^mkdir/,
};

/** The command's calls that succeeded, each with the lines of the trace on which it `began` and `ended`. */
function trace({ project }, args) {
  const log = path.join(project.box.base, 'trace');
  const calls = 'trace=/^(f(data)?sync|syncfs|rename|link|p?write|unlink|mkdir)';
  const command = [process.execPath, path.join(bin, 'clawback.js'), ...args];
  // Through io_uring, a sync would be no system call.
  const { status, stderr } = project.exec('strace', ['-fy', '-s0', '-o', log, '-e', calls, ...command], {
    env: { UV_USE_IO_URING: '0' },
  });
  assert.equal(status, 0, stderr);
  const open = new Map();
  const found = [];
  for (const [ended, line] of fs.readFileSync(log, 'utf8').split('\n').entries()) {
    const [, thread, name, rest] = /^(\d+) +(?:(\w+)\(|<\.\.\. )(.*)/.exec(line) ?? [];
    if (name) open.set(thread, { name, rest, began: ended });
    if (!/\) += \d+$/.test(line)) continue;
    const call = open.get(thread);
    const kind = Object.keys(KINDS).find((each) => KINDS[each].test(call.name));
    const pattern = ['sync', 'write'].includes(kind) ? /<([^>]+)>/g : /"([^"]+)"/g;
    const [file, to] = [...call.rest.matchAll(pattern)].map((match) => match[1]);
    found.push({ kind, file, to, thread, isOutput: /^1</.test(call.rest), began: call.began, ended });
  }
  return found;
}

function assertSyncedBetween(calls, file, after, before) {
  const isIt = (call) => call.kind === 'sync' && call.file === file && call.began > after && call.ended < before.began;
  assert.ok(calls.some(isIt), `${file} is not synced before the ${before.kind} of ${before.to ?? before.file}`);
}

/** A file's bytes are synced before it gets its name, and that name before the record that relies on it. */
function assertDurable(calls, rename, record) {
  const written = calls.findLast(({ kind, file }) => kind === 'write' && file === rename.file);
  assertSyncedBetween(calls, rename.file, written?.ended ?? -1, rename);
  assertSyncedBetween(calls, path.dirname(rename.to), rename.ended, record);
  for (const made of calls.filter(({ kind, file }) => kind === 'mkdir' && rename.to.startsWith(`${file}/`)))
    assertSyncedBetween(calls, path.dirname(made.file), made.ended, record);
}

const linesOf = (calls) => calls.filter(({ kind, file }) => kind === 'write' && file.endsWith('/timeline.jsonl'));

function assertStoreOrder(calls, wanted) {
  const lines = linesOf(calls);
  const stored = calls.filter(
    ({ kind, to }) =>
      kind === 'rename' && /clawback-home\/(seal\.key$|.*(\/objects\/|\/sealed\/|project\.json))/.test(to),
  );
  for (const pattern of wanted)
    assert.ok(
      stored.some(({ to }) => pattern.test(to)),
      `nothing like ${pattern} was written`,
    );
  for (const rename of stored)
    assertDurable(
      calls,
      rename,
      lines.find(({ began }) => began > rename.ended),
    );
  const said = calls.findLast(({ isOutput, thread }) => isOutput && thread === lines[0].thread);
  assertSyncedBetween(calls, lines[0].file, lines.at(-1).ended, said);
  return said;
}

test('a snapshot syncs its objects, then its line, and only then prints its id', needs('strace'), (t) => {
  const world = createWorld(t, seeded('order'));
  world.editMany();
  const first = trace(world, ['snapshot']);
  const said = assertStoreOrder(first, [
    /seal\.key/,
    /project\.json/,
    /sealed/,
    /borrowed.*\.pack/,
    /-\w+\/objects\/pack/,
  ]);
  const [line] = linesOf(first);
  assertSyncedBetween(first, path.dirname(line.file), line.began, said);
  world.edit();
  world.commit();
  assertStoreOrder(trace(world, ['snapshot']), [/borrowed\/\w+\/objects\//, /-\w+\/objects\/pack/]);
});

test(
  'a restore syncs its safety snapshot and its drafts before it replaces or deletes a file',
  needs('strace'),
  async (t) => {
    const world = createWorld(t, seeded('order'));
    const { id } = await world.snapshot();
    const { project } = world;
    project.write({ 'a.txt': 'changed', 'later.txt': 'new' }).sh('rm -r src; git add -A');
    const calls = trace(world, ['restore', id, '--git']);
    assertStoreOrder(calls, [/objects/]);
    const isUsers = (file) => file.startsWith(`${project.root}/`) && !/\.clawback-tmp-|\.lock$/.test(file);
    const changes = calls.filter(
      ({ kind, file, to }) => (kind === 'rename' && isUsers(to)) || (kind === 'remove' && isUsers(file)),
    );
    assert.deepEqual(changes.map(({ file, to }) => path.relative(project.root, to ?? file)).sort(), [
      '.git/index',
      'a.txt',
      'later.txt',
      'src/c.ts',
      'src/d.ts',
      'src/deep/e.ts',
    ]);
    const [safety, started, finished] = linesOf(calls);
    assertSyncedBetween(calls, safety.file, started.ended, changes[0]);
    const journal = calls.findLast(({ kind, to }) => kind === 'rename' && to.endsWith('/restore.json'));
    assertDurable(calls, journal, changes[0]);
    for (const change of changes) {
      if (change.kind === 'rename') assertDurable(calls, change, finished);
      else assertSyncedBetween(calls, path.dirname(change.file), change.ended, finished);
    }
  },
);

test(
  'a large restore syncs its drafts, and then its folders, with one pass over the disk each',
  needs('strace'),
  async (t) => {
    const world = createWorld(t, seeded('order'));
    world.project.write(Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`many/${n}/file`, `${n}`])));
    const { id } = await world.snapshot();
    world.project.sh('rm -r many .git');
    const calls = trace(world, ['restore', id]);
    const renames = calls.filter(({ kind, to }) => kind === 'rename' && to.includes('/many/'));
    const draft = calls.findLast(({ kind, file }) => kind === 'write' && renames.some((each) => each.file === file));
    const isSyncedBetween = (after, before) =>
      calls.some(({ kind, began, ended }) => kind === 'syncDisk' && began > after.ended && ended < before.began);
    assert.ok(isSyncedBetween(draft, renames[0]) && isSyncedBetween(renames.at(-1), linesOf(calls).at(-1)));
    const flushes = calls.filter(({ kind }) => kind.startsWith('sync')).length;
    assert.ok(flushes <= 50, `${flushes} flushes`);
  },
);
