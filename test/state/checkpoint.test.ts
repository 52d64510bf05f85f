import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { test } from 'node:test';
import { examine } from '../../src/features/doctor/examine.ts';
import { checkpointState, planStateCheckpoint } from '../../src/features/ops-state/checkpoint-state.ts';
import { diffState } from '../../src/features/ops-state/diff-state.ts';
import { listStateCheckpoints } from '../../src/features/ops-state/list-state.ts';
import { applyStatePrune, planStatePrune } from '../../src/features/ops-state/prune-state.ts';
import { verifyState } from '../../src/features/ops-state/verify-state.ts';
import { planClean } from '../../src/features/retention/clean.ts';
import { openProjectOfStore } from '../../src/store/places-project.ts';
import { sql } from '../support/database.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { needs } from '../support/programs.ts';
import { checkout } from '../support/sandbox.ts';
import { findStored } from '../support/stored-objects.ts';
import { agent, filesBelow, storedText, storeOf } from './agent.ts';

const holding = (ops, text) => filesBelow(ops.root).filter((file) => fs.readFileSync(file).includes(text));

test('paths in the project or in ops-state are refused, however they are reached', async (t) => {
  const { project, state, ops, checkpoint } = agent(t, { a: 'one' });
  state.sh(`ln -s ${project.root} link && ln -s ${ops.root} ops-link`);
  const refusals = [
    ['notes.md', /inside the project/],
    ['not-there', /inside the project/],
    [state.at('link'), /inside the project/],
    [state.at('link/notes.md'), /inside the project/],
    ['..', /contains the project/],
    [state.at('ops-link/manifests'), /inside ops-state/],
    ['~/.openclaw', /contains ops-state/],
    [project.env.CLAWBACK_HOME, /inside CLAWBACK_HOME/],
  ];
  for (const [name, message] of refusals) await assert.rejects(checkpoint({ paths: [state.at('a'), name] }), message);
  assert.deepEqual(listStateCheckpoints(project.context), []);
  // Within a folder, a link is only a link.
  assert.equal((await checkpoint()).files, 1);
});

test('a missing path is named, and a checkpoint of nothing is an error', async (t) => {
  const { project, state, checkpoint } = agent(t, { a: 'one' });
  state.sh('mkdir empty && mkfifo pipe');
  const { missing, skipped, complete } = await checkpoint({ paths: [state.root, state.at('gone')] });
  assert.deepEqual(
    [missing, skipped.map(({ path }) => path), complete],
    [[state.at('gone')], [state.at('pipe')], true],
  );
  await assert.rejects(checkpoint({ paths: [state.at('gone'), state.at('empty')] }), /Nothing to checkpoint/);
  await assert.rejects(checkpoint({ paths: [] }), { message: 'Nothing to checkpoint', hint: /--profile openclaw/ });
  await assert.rejects(checkpoint({ paths: [], profiles: ['none'] }), /needs a --path/);
  await assert.rejects(checkpoint({ profiles: ['constructor'] }), /Unknown profile/);
  assert.equal(listStateCheckpoints(project.context).length, 1);
});

test(
  "the openclaw profile takes all of today's state, sealed, and nothing that can be made again",
  needs('sqlite3'),
  async (t) => {
    const { project, ops, checkpoint, restore } = agent(t);
    const token = fakeGithubToken();
    const kept = ['openclaw.json', 'credentials/chat.json', 'agents/main/agent/notes', 'from-a-later-version/a'];
    const left = [
      'workspace/SOUL.md',
      'tmp/a',
      'extensions/x/node_modules/a',
      'agents/main/agent/a.sqlite.reindex-lock.sqlite',
    ];
    const home = project.box.folder('home/.openclaw');
    home.write(Object.fromEntries([...kept, ...left].map((name) => [name, token])));
    const database = 'agents/main/agent/openclaw-agent.sqlite';
    sql(home, database, `CREATE TABLE auth(value); INSERT INTO auth VALUES ('${token}')`);
    const { id, files, sealed, complete } = await checkpoint({
      paths: [],
      profiles: ['openclaw'],
      name: `with ${token}`,
    });
    assert.deepEqual([files, sealed, complete], [5, 5, true]);
    assert.equal((await checkpoint({ paths: [home.at(database)] })).sealed, 1);

    sql(home, database, `UPDATE auth SET value = value || 'later'`);
    home.sh('rm -r openclaw.json credentials');
    await restore(id);
    assert.equal(sql(home, database, 'SELECT * FROM auth'), token);
    for (const name of kept) assert.equal(home.read(name), token);
    assert.deepEqual(holding(ops, token), []);
    assert.ok(!storedText(project).includes(token));
    assert.ok(!ops.git('log -p').includes(token));

    const key = `${project.env.CLAWBACK_HOME}/seal.key`;
    for (const file of [key, key.replace(/key$/, 'spare')]) fs.rmSync(file, { force: true });
    await assert.rejects(restore(id), /sealed under a key that is not in/);
    assert.equal(fs.existsSync(key), false);
  },
);

test("the hosts' profiles take transcripts and memory, and no credentials", async (t) => {
  const { project } = agent(t);
  const hosts = {
    claude: [['projects/p/s.jsonl', 'projects/p/memory/MEMORY.md', 'CLAUDE.md'], ['.credentials.json']],
    codex: [
      ['sessions/2026/r.jsonl', 'memories/m.md', 'state_5.sqlite'],
      ['auth.json', 'logs_2.sqlite'],
    ],
    gemini: [
      ['tmp/p/chats/s.jsonl', 'GEMINI.md'],
      ['oauth_creds.json', 'tmp/bin/rg'],
    ],
  };
  for (const [host, [taken, left]] of Object.entries(hosts)) {
    project.box.folder(`home/.${host}`).write(Object.fromEntries([...taken, ...left].map((name) => [name, 'x'])));
    const { files, sealed, missing } = await planStateCheckpoint(project.context, { profiles: [host] });
    assert.deepEqual([files, sealed, missing], [taken.length, taken.length, []], host);
  }
  const moved = project.box.folder('moved [1]').write({ 'projects/a': '' });
  const context = { ...project.context, env: { ...project.env, CLAUDE_CONFIG_DIR: moved.root } };
  assert.deepEqual((await planStateCheckpoint(context, { profiles: ['claude'] })).items, [moved.at('projects')]);
});

test("a profile of one's own works from the user's settings, and from a project's only once trusted", async (t) => {
  const { project, state, checkpoint } = agent(t, {
    'a/data/x': 'x',
    'a/data/x.tmp': '',
    'b/data/y': 'y',
    'b/other': '',
  });
  const toml = `[state.profiles.bot]\npaths = ["${state.root}/*/data"]\nexclude = ["*.tmp"]\nseal = true\n`;
  project.write({ '.clawback/config.toml': toml });
  await assert.rejects(checkpoint({ paths: [], profiles: ['bot'] }), /Unknown profile: bot/);
  assert.match(project.warnings.join(), /clawback trust/);
  project.box.folder('clawback-home').write({ 'config.toml': toml });
  const { items, files, sealed } = await checkpoint({ paths: [], profiles: ['bot'] });
  assert.deepEqual([items, files, sealed], [[state.at('a/data'), state.at('b/data')], 2, 2]);
  state.write({ 'a/data/later.tmp': '', 'a/data/later': '' });
  const { changes } = await diffState(project.context, 'latest');
  assert.deepEqual(
    changes.map(({ path }) => path),
    [state.at('a/data/later')],
  );
});

test('a manifest-only checkpoint holds no contents, can be compared, and is never restored', async (t) => {
  const { project, state, ops, checkpoint, restore } = agent(t, { a: 'one', b: 'two' });
  const { id } = await checkpoint({ manifestOnly: true });
  assert.equal(storeOf(project), undefined);
  assert.equal(ops.read(`manifests/${id}.sha256`), 'manifest-only\n');
  state.write({ a: 'eno' });
  const { changes } = await diffState(project.context, id.slice(-6));
  assert.deepEqual(
    changes.map(({ path, status }) => [path, status]),
    [[state.at('a'), 'modified']],
  );
  await assert.rejects(restore(id), /manifest-only/);
});

test('damage is found before any write, and the next checkpoint mends what it shares', async (t) => {
  const big = randomBytes(2_500_000);
  const { project, state, checkpoint, restore } = agent(t, { a: 'one', big });
  const { id, hash } = await checkpoint();
  const pack = filesBelow(storeOf(project).objects.dir).find((file) => fs.statSync(file).size > 1 << 20);
  fs.chmodSync(pack, 0o600);
  fs.writeFileSync(pack, fs.readFileSync(pack).fill(0, 1 << 20, (1 << 20) + 100));
  state.write({ a: 'later' });
  await assert.rejects(restore(id), { kind: 'damaged', details: [state.at('big')] });
  assert.equal(state.read('a'), 'later');
  const verified = project.clawback(['state', 'verify']);
  assert.deepEqual(
    [verified.status, verified.stdout],
    [1, `FAILED  ${id}\n  Checksum mismatch in ${state.at('big')}\n`],
  );
  await restore(id, { only: ['a'] });
  assert.equal(state.read('a'), 'one');
  await checkpoint();
  assert.deepEqual(await verifyState(project.context, [id]), [{ id, ok: true, restorable: true, hash, problems: [] }]);
});

test('records survive other line ends; an edited one fails the check, and a later format costs no contents', async (t) => {
  const { project, state, ops, checkpoint, restore } = agent(t, { a: 'one' });
  const { id } = await checkpoint();
  for (const file of filesBelow(ops.at('manifests')))
    ops.write({ [file]: `\ufeff${ops.read(file).replaceAll('\n', '\r\n')}` });
  state.write({ a: 'two' });
  await restore(id);
  assert.equal(state.read('a'), 'one');
  const [listing, manifest] = [`manifests/${id}.files`, `manifests/${id}.manifest`];
  ops.write({ [listing]: ops.read(listing).replace('/state/a', '/state/b') });
  assert.match((await verifyState(project.context, [id]))[0].problems[0], /checksum mismatch in its list of files/);
  ops.write({ [manifest]: ops.read(manifest).replace('format=3', 'format=4') });
  await assert.rejects(restore(id), { hint: 'Upgrade clawback.' });
  await applyStatePrune(project.context, await planStatePrune(project.context, { keep: 0 }));
  ops.write({ [manifest]: ops.read(manifest).replace('format=4', 'format=3') });
  state.write({ a: 'three' });
  await restore(id);
  assert.equal(state.read('a'), 'one');
});

test('records are committed with no identity, and never with a secret or a file that the user staged', async (t) => {
  const token = fakeGithubToken();
  const { project, state, ops } = agent(t, { [token]: 'named badly' });
  project.box.folder('home').write({ '.gitconfig': '[user]\nuseConfigOnly = true\n[commit]\ngpgSign = true\n' });
  ops.write({ 'manifests/mine.txt': 'staged' }).git('add manifests');
  await checkpointState(project.context, { paths: [state.root] });
  assert.match(project.warnings.join(), /\.files stays out of ops-state's git history/);
  const history = ops.git('log -p');
  assert.match(history, /checkpoint_id=/);
  assert.ok(!history.includes(token) && !history.includes('mine.txt'));
});

test('a file that cannot be read is named and recorded as skipped, and a restore leaves it alone', (t) => {
  const { project, state, ops } = agent(t, { a: 'one', b: 'one', 'closed/c': '' });
  // Root reads everything, so it runs a copy of clawback as nobody.
  const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
  // Some builds of Node cannot run away from their libraries, so it is copied only from where nobody may not look.
  const place = project.exec(process.execPath, ['--version'], user).status === 0 ? 'ln -s' : 'cp';
  project.sh(`mkdir ../copy && cp -R ${checkout}/dist ../copy && ${place} ${process.execPath} ../copy/node`);
  if (user.uid) project.sh('chown -hR 65534:65534 ..');
  const run = (...args) => project.exec('../copy/node', ['../copy/dist/bin/clawback.js', ...args], user);
  const checkpoint = () => run('state-checkpoint', '--path', state.root);
  const [, id] = /: (\S+)/.exec(checkpoint().stdout);
  state.sh('printf two > a; printf two > b; chmod 0 b closed');
  const { status, stderr } = checkpoint();
  assert.equal(status, 3);
  assert.match(stderr, /Not captured: \S+\/b: it cannot be read \(EACCES\)\n.*\/closed: it cannot be read/);
  assert.match(ops.sh('cat manifests/*.files'), /^skipped\t.*\/b\tit cannot be read/m);
  assert.equal(run('state-restore', id, '--yes-restore').status, 3);
  assert.equal(state.sh('chmod 600 b; cat a b'), 'onetwo');
  const diff = run('state', 'diff', 'latest');
  assert.match(diff.stderr, /Not compared.*\/b: it cannot be read/);
  assert.match(run('state', 'prune', '--keep', '1', '--dry-run').stderr, /No checkpoint that stays has \S+\/b\n/);
});

test('a checkpoint that fails leaves nothing behind', async (t) => {
  const { project, state, checkpoint } = agent(t, { a: 'one' });
  await checkpoint();
  const before = filesBelow(storeOf(project).dir);
  state.write({ b: randomBytes(5 << 20), 'c/d': 'last' });
  const progress = (step) => assert.ok(!step.endsWith('/c'), 'stopped');
  await assert.rejects(checkpointState({ ...project.context, progress }, { paths: [state.root] }), /stopped/);
  assert.deepEqual(filesBelow(storeOf(project).dir), before);
});

test('`latest` says when it passes over a manifest that cannot be read', async (t) => {
  const { project, ops, checkpoint } = agent(t, { a: 'one' });
  const [older, newer] = [await checkpoint(), await checkpoint()];
  ops.write({ [newer.manifest]: 'torn' });
  assert.equal((await diffState(project.context, 'latest')).id, older.id);
  assert.match(project.warnings.join(), new RegExp(`${newer.id} is damaged.*passes it over`));
});

test("a prune leaves another project's only checkpoint", async (t) => {
  const { project, state, checkpoint } = agent(t, { a: 'one' });
  const other = project.box.folder('other').write({ b: '' });
  for (const folder of [project, other]) folder.git('init -q');
  assert.equal(other.clawback(['state-checkpoint', '--path', state.root]).status, 0);
  const [older] = [await checkpoint(), await checkpoint()];
  const { removed } = await planStatePrune(project.context, { keep: 1 });
  assert.deepEqual(
    removed.map(({ id }) => id),
    [older.id],
  );
});

test('a plan to prune is refused once what it would keep is gone', async (t) => {
  const { project, checkpoint } = agent(t, { a: 'one' });
  const [older, newer] = [await checkpoint(), await checkpoint()];
  const plan = await planStatePrune(project.context, { keep: 1 });
  await applyStatePrune(project.context, { ...plan, removed: [{ id: newer.id }], kept: [] });
  await assert.rejects(applyStatePrune(project.context, plan), { kind: 'conflict' });
  assert.ok(fs.existsSync(older.manifest));
});

test('credentials are sealed wherever they are named, and so is a sealed place within a plain one', async (t) => {
  const files = {
    '.git/config': 'https://bot:hidden-1@example.com', // clawback:allow
    'settings.json': 'hidden-2',
    'in [1]/a': 'hidden-3',
    plain: 'shown',
  };
  const { project, state, checkpoint } = agent(t, files);
  project.box
    .folder('clawback-home')
    .write({ 'config.toml': `[state.profiles.bot]\npaths = ["${state.root}/in*"]\nseal = true\n` });
  assert.equal((await checkpoint({ profiles: ['bot'] })).sealed, 3);
  assert.match(storedText(project), /shown/);
  assert.doesNotMatch(storedText(project), /hidden-/);
});

test("`latest` is never another project's or profile's", async (t) => {
  const { project, state, checkpoint, restore } = agent(t, { a: 'one' });
  const other = { ...project.context, cwd: project.box.folder('other').write({ b: '' }).root };
  const theirs = await checkpointState(other, { paths: [state.root] });
  await assert.rejects(restore('latest'), (error) => error.details.join().includes(theirs.id));
  const mine = await checkpoint();
  await checkpointState(other, { paths: [state.root] });
  assert.equal((await restore('latest')).id, mine.id);
  project.box.folder('home/.claude').write({ 'projects/a': '' });
  const newest = await checkpoint({ paths: [], profiles: ['claude'] });
  await assert.rejects(restore('latest'), /could mean several/);
  assert.match(project.clawback(['state', 'verify', 'latest']).stdout, new RegExp(newest.id));
  assert.equal((await restore('latest', { profile: 'none' })).id, mine.id);
});

test("the default profile takes both of OpenClaw's layouts, and outlives its folder", needs('sqlite3'), async (t) => {
  const { project, ops, checkpoint, restore } = agent(t);
  const home = project.box.folder('home/.openclaw').write({ 'state/.keep': '', 'agents/main/agent/.keep': '' });
  const databases = ['lcm.db', 'state/openclaw.sqlite', 'agents/main/agent/openclaw-agent.sqlite'];
  for (const name of databases)
    sql(home, name, 'PRAGMA journal_mode = wal; CREATE TABLE t(x); INSERT INTO t VALUES (7)');
  const { id, manifest, missing } = await checkpoint({ paths: [] });
  const text = ops.read(manifest);
  fs.rmSync(home.root, { recursive: true });
  assert.deepEqual(
    listStateCheckpoints(project.context).map((each) => each.id),
    [id],
  );
  assert.equal((await restore('latest')).complete, true);
  for (const name of databases) assert.equal(sql(home, name, 'SELECT * FROM t'), '7');
  assert.deepEqual([ops.read(manifest), ops.git('status --porcelain'), missing], [text, '', []]);
});

test('no clean-up but a prune removes a checkpoint, and only a purge its store', async (t) => {
  const { project, checkpoint, run } = agent(t, { a: 'one' });
  await checkpoint();
  await checkpoint();
  const places = await openProjectOfStore(project.context, storeOf(project).dir);
  assert.deepEqual((await planClean(places, { now: new Date('2999-01-01') })).removed, []);
  assert.match(
    (await examine(project.context, 'thorough')).map(({ message }) => message).join(),
    /: 2 snapshots of .*runtime state/,
  );
  assert.match(run('uninstall', '--purge', '--yes'), /Deleted the snapshots of runtime state/);
  assert.equal(storeOf(project), undefined);
});

test('once verify has found a rotten piece, the next checkpoint writes it anew', async (t) => {
  const { project, checkpoint } = agent(t, { large: randomBytes(5 << 20) });
  await checkpoint();
  const store = storeOf(project);
  const listed = await store.git.lines(['cat-file', '--batch-all-objects', '--batch-check']);
  const [piece] = listed.map((line) => line.split(' ')).find(([, , size]) => size > 20_000);
  const { pack, offset } = findStored(store, piece);
  const bytes = fs.readFileSync(pack);
  bytes[offset + 1000] ^= 1;
  fs.chmodSync(pack, 0o600);
  fs.writeFileSync(pack, bytes);
  // Rot leaves a file's time as it was.
  fs.utimesSync(pack, 1, 1);
  assert.equal((await verifyState(project.context))[0].ok, false);
  const { id } = await checkpoint();
  assert.equal((await verifyState(project.context, [id]))[0].ok, true);
});
