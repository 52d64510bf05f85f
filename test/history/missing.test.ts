// A timeline that a clean-up has thinned, or that holds another machine's snapshots.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { pairsOf } from '../../src/features/history/moments.ts';
import { mayDiffer } from '../../src/features/history/path-changes.ts';
import { gatherReport } from '../../src/features/report/gather-report.ts';
import { applyPurge, planPurge } from '../../src/features/retention/purge.ts';
import { blameFile, searchSnapshots } from '../../src/index.ts';
import { toRaw } from '../../src/platform/text/raw-path.ts';
import { resolveSnapshot } from '../../src/store/resolve-snapshot.ts';
import { agent } from '../hosts/agent.ts';
import { clean, idsOf } from '../retention/support.ts';
import { configure, restore } from '../support/recovery.ts';
import { plainProject } from '../support/sandbox.ts';
import { damage, json, opened, paste, pull, shown, snap, undo } from './support.ts';

/** Each prompt runs its commands. Returns the snapshot that each prompt ended with. */
async function work(project, prompts, session = 'night') {
  const claude = agent(project, session);
  const ends = {};
  for (const [prompt, commands] of Object.entries(prompts)) {
    await claude.prompt(prompt);
    for (const command of [commands].flat()) await claude.shell(command);
    [ends[prompt]] = idsOf(await opened(project));
  }
  return ends;
}

async function authors(project, file) {
  const blame = await blameFile(await opened(project), file);
  const titleOf = ({ step, unknown }) => blame.steps.find(({ id }) => id === step)?.title ?? (unknown ? '?' : '-');
  return blame.lines.map((line) => `${line.text}: ${titleOf(line)}`);
}

test('where snapshots were removed, blame, bisect, log and the report say so, and name no step', async (t) => {
  const project = plainProject(t, { a: 'old\n' });
  const ends = await work(project, {
    One: 'echo one >> a',
    Break: 'echo bug >> a',
    Two: 'echo two >> a',
    Three: 'echo three >> a',
  });
  await clean(await opened(project), { snapshots: [ends.Break] });
  assert.deepEqual(await authors(project, 'a'), ['old: -', 'one: One', 'bug: ?', 'two: ?', 'three: Three']);
  assert.match(shown(project, ['blame', 'a']), /^\(unknown\) +3 {2}bug$.*snapshots were removed/ms);
  assert.match(shown(project, ['log', 'a']), /Three.*One.*Snapshots from before TIME have been removed/s);
  assert.equal(json(project, ['log', '--limit', '1']).missing_before, undefined);
  assert.ok((await gatherReport(await opened(project), {})).missingBefore);

  const check = ['bisect', '--', '! grep -q bug a'];
  assert.match(shown(project, check), /One of these changes broke.*the step is not known.*gives up later.*\n {2}a\n/s);
  paste(project, json(project, check).undo_command);
  assert.equal(project.read('a'), 'old\none\n');
});

test('bisect does not blame the one step that is left of a stretch that it could not test', async (t) => {
  const project = plainProject(t, { a: '' });
  const ends = await work(project, { Good: 'touch b', Break: 'echo bug > a', Busy: 'touch busy', Idle: 'rm busy' });
  await clean(await opened(project), { snapshots: [ends.Break] });
  const found = json(project, ['bisect', '--', '[ -e busy ] && exit 125; ! grep -q bug a']);
  assert.deepEqual([Boolean(found.missing), found.undo_command], [true, `clawback restore ${ends.Good} -- a`]);
});

test('blame gives no step the lines that came while the file was too large, purged or damaged', async (t) => {
  const project = plainProject(t, { large: '', purged: '', hurt: '' });
  configure(project, 'max_file_size_mb = 1');
  await work(project, {
    Write: 'echo mine | tee large purged hurt; yes | head -c 2000000 >> large',
    Trim: 'sed -i.old 2,\\$d large; rm large.old; echo more >> hurt',
  });
  const library = await opened(project);
  await applyPurge(library, await planPurge(library, 'purged'));
  const { Last } = await work(project, { Last: 'echo next >> hurt' });
  await work(project, { After: 'echo last >> hurt' });
  await damage(project, Last, 'hurt');
  assert.deepEqual(await authors(project, 'large'), ['mine: ?']);
  assert.deepEqual(await authors(project, 'purged'), ['mine: ?']);
  assert.deepEqual(await authors(project, 'hurt'), ['mine: Write', 'more: Trim', 'next: ?', 'last: ?']);
});

test('lines that look alike each keep their own author when they come back', async (t) => {
  const project = plainProject(t, { a: '' });
  await work(project, { One: "printf 'f\\n}\\n' >> a", Two: "printf 'g\\n}\\n' >> a", Wipe: ': > a' });
  await undo(project);
  assert.deepEqual(await authors(project, 'a'), ['f: One', '}: One', 'g: Two', '}: Two']);
});

test('after a clean-up, recover still brings back all that one turn deleted, and says what it cannot know', async (t) => {
  const project = plainProject(t, { 'docs/a': 'a', 'docs/b': 'b', 'docs/c': 'c', 'docs/early': '' });
  const { Tidy } = await work(project, {
    Early: 'rm docs/early',
    Tidy: ['rm docs/a', 'touch x', 'rm docs/b', 'rm docs/c'],
    Next: 'touch y',
  });
  await clean(await opened(project), { snapshots: [Tidy] });
  assert.match(shown(project, ['recover', 'docs']), /The snapshots that came next have been removed/);
  assert.equal(project.sh('ls docs'), 'a\nb\nc');
});

test("another machine's snapshots are no part of this folder's past", async (t) => {
  const [here, there] = [0, 1].map(() => plainProject(t, { a: 'old\n', notes: 'old' }));
  await work(here, { Mine: 'echo mine >> a; echo mine > notes' });
  const ends = await work(there, { Theirs: 'echo bug > a; echo theirs | tee notes only' }, 'away');
  await work(here, { Delete: 'rm notes', Break: 'echo bug >> a' });
  await work(there, { Later: 'echo later >> a' }, 'away');
  const machine = await pull(there, here);
  const library = await opened(here);

  assert.deepEqual(await authors(here, 'a'), ['old: -', 'mine: Mine', 'bug: Break']);
  const { steps, runs } = json(here, ['bisect', '--', '! grep -q bug a']);
  assert.deepEqual([steps.map(({ title }) => title), runs.length], [['Break'], 2]);
  const theirs = json(here, ['bisect', '--bad', ends.Theirs, '--', '! grep -q bug a']).steps;
  assert.deepEqual([theirs[0].title, theirs[0].machine], ['Theirs', machine]);
  assert.match(shown(here, ['bisect', '--good', ends.Theirs, '--', 'false'], 1), /from the same machine/);
  assert.deepEqual(
    here.clawback(['log']).stdout.match(/claude.*(?= {2}1 call)/g),
    ['away', 'night', 'night', 'away', 'night'].map((id) => `claude ${id}${id === 'away' ? ` on ${machine}` : ''}`),
  );
  assert.deepEqual(json(here, ['status']).changes, { files: 0, git: [], data: [] });
  assert.equal(resolveSnapshot(library, '0s').record.machine, undefined);
  assert.deepEqual(
    (await searchSnapshots(library, 'only', { only: 'file' })).map(({ id }) => id),
    [ends.Theirs],
  );
  assert.match(shown(here, ['recover', 'notes', 'only']), /only comes as it was on/);
  assert.equal(here.read('notes') + here.read('only'), 'mine\ntheirs\n');
});

test("lines that a restore brought from another machine keep that machine's prompts", async (t) => {
  const [here, there] = [plainProject(t), plainProject(t, { a: 'old\n' })];
  const { Theirs } = await work(there, { Theirs: 'echo theirs >> a' });
  const machine = await pull(there, here);
  await restore(here, Theirs);
  await work(here, { Mine: 'echo mine >> a' });
  assert.deepEqual(await authors(here, 'a'), ['old: -', 'theirs: Theirs', 'mine: Mine']);
  assert.ok(here.clawback(['blame', 'a']).stdout.includes(`claude night on ${machine}`));
  assert.ok(here.clawback(['bisect', '--', 'false']).stderr.includes(`For those: --bad ${Theirs}`));
});

test('only pairs of snapshots that are the same at a path are passed over', async (t) => {
  const name = 'd é/[x]*';
  const project = plainProject(t, { [`${name}/f`]: '', 'd é/x/f': '', other: '' });
  await snap(project);
  const changes = {
    'echo 1 > other; echo 1 > "d é/x/f"': false,
    'echo 1 > "$D/f"': true,
    'chmod +x "$D/f"': true,
    'chmod 600 "$D/f"': true,
    'chmod 700 "$D"': true,
    'mkdir "$D/empty"': true,
    'echo A=1 > "$D/.env"': true,
    'echo A=2 > "$D/.env"': true,
    'echo 2 > other': false,
    'rm -r "d é"': true,
  };
  for (const command of Object.keys(changes)) {
    project.sh(command, { env: { D: name } });
    await snap(project);
  }
  const { store } = await opened(project);
  const pairs = pairsOf([...store.timeline.snapshots()].reverse());
  assert.deepEqual(await mayDiffer(store, pairs, [toRaw(name)]), Object.values(changes));
  const lost = [pairs[0][0], { tree: '1'.repeat(40) }];
  assert.deepEqual((await mayDiffer(store, [pairs[0], lost, pairs[1]], [toRaw(name)])).slice(1), [true, true]);
});
