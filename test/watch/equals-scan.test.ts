import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { Inotify } from '../../src/daemon/inotify.ts';
import { ProjectWatch } from '../../src/daemon/project-watch.ts';
import { WatchedProjects } from '../../src/daemon/watched-projects.ts';
import { capture } from '../../src/engine/capture/capture.ts';
import { openProject } from '../../src/store/project.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { onLinux } from './support.ts';

/** Captures through a watcher in this process, and holds each against a scan of every file into another store. */
function watched(t, project) {
  const cookies = project.box.folder('cookies').write({});
  const projects = new WatchedProjects(new Inotify(cookies.root));
  t.after(() => projects.close());
  const otherHome = path.join(project.box.base, 'other-home');
  fs.mkdirSync(project.env.CLAWBACK_HOME, { recursive: true });
  fs.mkdirSync(otherHome);
  // One key, so that a sealed file has one name in both.
  for (const home of [project.env.CLAWBACK_HOME, otherHome])
    fs.writeFileSync(path.join(home, 'seal.key'), 'ab'.repeat(32));
  async function take(options, how) {
    const opened = await openProject({ ...project.context, ...options });
    const captured = await opened.store.withLock((writer) => capture(opened, writer, how));
    return openSnapshot(opened.store, captured);
  }
  const entries = async (snapshot) => {
    const all = [];
    for (const top of ['', ...snapshot.git.keys()]) for await (const pair of snapshot.walk(top)) all.push(pair);
    return all;
  };
  return {
    counts: () => projects.list()[0],
    async check() {
      const heard = await take({ changeFeed: projects.feed }, { watched: true });
      const scanned = await take({ env: { ...project.env, CLAWBACK_HOME: otherHome } }, { afresh: true });
      if (heard.tree !== scanned.tree) assert.deepEqual(await entries(heard), await entries(scanned));
      assert.equal(heard.tree, scanned.tree);
      return heard;
    },
  };
}

const place = fc
  .array(fc.constantFrom('a', 'b', 'dist', 'é f'), { minLength: 1, maxLength: 3 })
  .map((names) => names.join('/'));
const GIT = [
  'add -A',
  'commit -qm x',
  'stash -qu',
  'stash pop -q',
  'reset -q --hard',
  'clean -fdq',
  'checkout -qB other',
  'checkout -q main',
  'rm -rq --cached .',
  'add -f dist',
  'gc -q',
];
const change = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.tuple(fc.constantFrom('write', 'append', 'replace', 'mkdir', 'remove', 'chmod'), place, fc.nat(9)),
  },
  { weight: 3, arbitrary: fc.tuple(fc.constantFrom('move', 'swap', 'link', 'symlink', 'visit'), place, place) },
  fc.tuple(
    fc.constant('ignore'),
    fc.constantFrom('.gitignore', 'a/.gitignore', '.git/info/exclude'),
    fc.constantFrom('dist/', 'b', ''),
  ),
  fc.tuple(fc.constant('git'), fc.constantFrom(...GIT)),
);

function apply(project, [kind, first, second]) {
  const [a, b] = [project.at(first), project.at(String(second))];
  const away = path.join(project.box.base, 'away');
  const above = (file) => fs.mkdirSync(path.dirname(file), { recursive: true });
  const actions = {
    write: () => [above(a), fs.writeFileSync(a, String(second))],
    append: () => fs.appendFileSync(a, String(second)),
    replace: () => [fs.writeFileSync(away, String(second)), fs.renameSync(away, a)],
    mkdir: () => fs.mkdirSync(a, { recursive: true }),
    remove: () => fs.rmSync(a, { recursive: true }),
    chmod: () => fs.chmodSync(a, 0o700 | second),
    move: () => [above(b), fs.renameSync(a, b)],
    swap: () => [fs.renameSync(a, away), fs.renameSync(b, a), fs.renameSync(away, b)],
    link: () => fs.linkSync(a, `${b}-link`),
    symlink: () => fs.symlinkSync(`../${second}-nowhere`, a),
    // Out of the project, changed there, and back.
    visit: () => [
      fs.renameSync(a, away),
      fs.mkdirSync(path.join(away, second), { recursive: true }),
      fs.renameSync(away, a),
    ],
    ignore: () => fs.writeFileSync(a, `${second}\n`),
    git: () => project.exec('git', first.split(' ')),
  };
  try {
    actions[kind]();
  } catch (error) {
    // Not every change fits the tree as it stands.
    if (!error.syscall) throw error;
  }
  fs.rmSync(away, { recursive: true, force: true });
}

test('after every burst of random changes, a watched capture equals a scan', onLinux, async (t) => {
  let watchedCaptures = 0;
  const bursts = fc.array(fc.array(change, { minLength: 1, maxLength: 8 }), { minLength: 10, maxLength: 14 });
  const property = fc.asyncProperty(bursts, async (all) => {
    const project = gitProject(t, { 'a/a': '1', 'a/b/a': '2', 'b/b': '3', 'dist/a': '4' });
    const { check, counts } = watched(t, project);
    await check();
    for (const burst of all) {
      for (const one of burst) apply(project, one);
      await check();
    }
    watchedCaptures += counts().watched;
  });
  await fc.assert(property, {
    seed: Number(process.env.SEED ?? 8),
    numRuns: Number(process.env.RUNS ?? 10),
    endOnFailure: true,
  });
  assert.ok(watchedCaptures >= 80, `only ${watchedCaptures} captures took their changes from the watcher`);
});

async function warm(t, files) {
  const project = gitProject(t, files);
  const watcher = watched(t, project);
  for (let round = 0; round < 3; round++) await watcher.check();
  return { project, ...watcher };
}

test('more changes than the kernel can queue make the next capture scan', onLinux, async (t) => {
  const { project, check, counts } = await warm(t, { a: '', b: '', 'last/file': 'old' });
  const queue = Number(fs.readFileSync('/proc/sys/fs/inotify/max_queued_events', 'utf8'));
  const { scanned } = counts();
  for (let event = 0; event <= Math.min(queue, 1 << 17); event++)
    fs.chmodSync(project.at(event % 2 ? 'a' : 'b'), 0o644);
  project.sh('mv last moved && mkdir last && echo new >last/file');
  await check();
  assert.equal(counts().scanned, scanned + 1);
  project.write({ 'last/file': 'newer' });
  await check();
});

test('a write through a hard link outside the project is seen', onLinux, async (t) => {
  const { project, check } = await warm(t, { 'd/a': 'one' });
  project.sh('echo two >../outside && ln ../outside d/b');
  await check();
  project.sh('echo three >>../outside');
  await check();
});

test('a folder that stops being ignored is captured, and watched from then on', onLinux, async (t) => {
  const { project, check } = await warm(t, {
    '.gitignore': 'dist/\n',
    'dist/deep/a': 'built',
    'dist/CACHEDIR.TAG': '',
  });
  project.write({ '.gitignore': '' });
  assert.equal((await (await check()).entryAt('dist/deep/a'))?.kind, 'file');
  for (const content of ['two', 'three']) {
    project.write({ 'dist/deep/a': content });
    await check();
  }
});

test('a repository that is deleted and made again is followed', onLinux, async (t) => {
  const { project, check } = await warm(t, { a: 'one' });
  for (const script of ['rm -rf .git && git init -q', 'git add a && git commit -qm x', 'git branch other']) {
    project.sh(script);
    await check();
  }
});

test('a worktree in the project that loses its .git is captured as a folder', onLinux, async (t) => {
  const { project, check } = await warm(t, { a: 'one' });
  project.git('worktree add -q inner');
  for (let round = 0; round < 2; round++) await sleep(30).then(check);
  project.sh('rm inner/.git');
  assert.equal((await (await check()).entryAt('inner/a'))?.kind, 'file');
});

test('on a disk with no birth times, a project that is made again on its old inode is followed', onLinux, async (t) => {
  const project = plainProject(t, { a: 'one' });
  const [{ lstatSync }, { ino }] = [fs, fs.lstatSync(project.root)];
  t.mock.method(fs, 'lstatSync', (file, options) => {
    const stat = lstatSync(file, options);
    return stat && String(file) === project.root && !options?.bigint
      ? Object.assign(stat, { ino, birthtimeMs: 0 })
      : stat;
  });
  const watch = new ProjectWatch(new Inotify(project.box.folder('cookies').write({}).root));
  t.after(() => watch.close());
  const known = { roots: [project.root], foldersIn: (at) => (at === project.root ? [] : undefined), fresh: [] };
  await watch.changes(known);
  await sleep(30);
  fs.rmSync(project.root, { recursive: true });
  project.write({});
  await watch.changes(known);
  project.write({ b: 'two' });
  assert.ok((await watch.changes(known)).includes(project.at('b')));
});
