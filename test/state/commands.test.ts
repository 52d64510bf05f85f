import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { sql } from '../support/database.ts';
import { runPage } from '../support/page-commands.ts';
import { needs } from '../support/programs.ts';
import { bin, checkout, plainProject } from '../support/sandbox.ts';
import { agent, storedText, storeOf } from './agent.ts';

const idIn = (stdout) => /^STATE CHECKPOINT: (\d{8}-\d{6}\S*)\n/.exec(stdout)[1];

test('from nothing to a restore and back, with the lines that scripts read', needs('sqlite3'), (t) => {
  const { project, ops, run } = agent(t, {}, { bare: true });
  const home = project.box.folder('home/.openclaw').write({ 'agents/main/sessions/old.jsonl': 'old\n' });
  sql(home, 'lcm.db', 'CREATE TABLE messages(body); CREATE TABLE "a""b"(x); INSERT INTO messages VALUES (1), (2)');
  assert.match(run('state-checkpoint', '--dry-run'), /^DRY-RUN: Would checkpoint 2 files \(1 database, /);
  assert.equal(ops.exists('.'), false);

  const made = project.exec(process.execPath, [path.join(bin, 'clawback-state-checkpoint.js')]);
  const id = idIn(made.stdout);
  assert.equal(made.stderr, `OPS-STATE: Ready at ${ops.root}\n`);
  assert.equal(
    made.stdout,
    [id, 'mode=snapshot items=2', `manifest=${ops.root}/manifests/${id}.manifest`, `snapshot=${storeOf(project).dir}`]
      .map((line) => `STATE CHECKPOINT: ${line}\n`)
      .join(''),
  );
  assert.match(ops.read(`manifests/${id}.files`), /^file\t\d+\t4\t\d+\tsealed:\w+\t.*old\.jsonl$/m);
  const [header, row] = ops.read('indexes/checkpoints.tsv').split('\n');
  assert.equal(header, 'checkpoint_id\tcreated_at\tname\tmode\titem_count\tsnapshot');
  assert.match(row, new RegExp(`^${id}\t.+\truntime-state checkpoint\tsnapshot\t2\tplaces/state-\\w+$`));
  for (const file of [ops.at('snapshots'), ops.at('restore-staging'), storeOf(project).dir]) {
    assert.equal(fs.statSync(file).mode & 0o077, 0, file);
  }

  sql(home, 'lcm.db', 'DELETE FROM messages; DROP TABLE "a""b"; CREATE TABLE v2(x)');
  home.sh('cd agents/main/sessions && rm old.jsonl && echo new > new.jsonl');
  const sessions = home.at('agents/main/sessions');
  assert.equal(
    run('state', 'diff', 'latest'),
    `added     ${sessions}/new.jsonl
deleted   ${sessions}/old.jsonl
modified  ${home.root}/lcm.db
            a"b       table gone, had 0 rows
            messages  2 → 0 rows
            v2        new table, 0 rows
`,
  );
  const paths = `  create  ${sessions}/old.jsonl\n  replace ${home.root}/lcm.db\n  keep    ${sessions}/new.jsonl\n`;
  const plan = `DRY-RUN: Would restore checkpoint ${id}, whose checksums match
${paths}DRY-RUN: Nothing was changed. To restore: clawback state-restore ${id} --yes-restore --ops-state ${ops.root}\n`;
  assert.equal(run('state-restore', id), plan);
  assert.equal(run('state-restore', id, '--yes-restore', '--dry-run'), plan);
  assert.equal(sql(home, 'lcm.db', 'SELECT count(*) FROM messages'), '0');

  const restored = project.sh(`bash ${checkout}/scripts/state-restore.sh ${id} --yes-restore`);
  assert.ok(restored.startsWith(`STATE RESTORE: applied checkpoint ${id}\n${paths}`), restored);
  assert.equal(sql(home, 'lcm.db', 'SELECT count(*) FROM messages'), '2');
  assert.equal(home.sh('cat agents/main/sessions/*'), 'new\nold');
  const note = ops.git('show --name-only --format= HEAD');
  const checksum = ops.read(`manifests/${id}.sha256`);
  const fields = `^restore_id=(.+)\ncheckpoint_id=${id}\nrestored_at=.+\nmode=overlay\nitem_count=2\nverified_sha256=${checksum}`;
  assert.equal(note, `restores/${new RegExp(fields).exec(ops.read(note))[1]}-${id}.txt`);

  run(.../to reverse it: clawback (.*)/.exec(restored)[1].split(' '));
  assert.equal(sql(home, 'lcm.db', 'SELECT count(*) FROM messages'), '0');
  assert.deepEqual(fs.readdirSync(sessions), ['new.jsonl']);
  assert.equal(ops.git('status --porcelain'), '');
  assert.equal(ops.clawback(['pre-commit-guard', '--all']).stderr, '');
  assert.match(
    run('state', 'list'),
    new RegExp(`^ID +CREATED +MODE +ITEMS +SIZE +NAME\n(.*before restoring.*\n){2}${id} `),
  );
});

test('ops-state is the flag, else the variable, else beside a workspace, else in ~/.openclaw', (t) => {
  const project = plainProject(t);
  const { base, home } = project.box;
  const workspace = project.box.folder('agent/workspace').write({ 'sub/a': '' });
  workspace.git('init -q');
  const dirOf = (folder, args, env) =>
    JSON.parse(folder.clawback(['init-ops-state', '--dry-run', '--json', ...args], { env }).stdout);
  const env = { CLAWBACK_OPS_STATE_DIR: `${base}/variable` };
  assert.equal(dirOf(workspace, ['--ops-state', '../flag'], env).ops_state, `${base}/agent/flag`);
  assert.equal(dirOf(workspace, [], env).ops_state, `${base}/variable`);
  assert.equal(dirOf(workspace, ['-C', 'sub']).ops_state, `${base}/agent/ops-state`);
  assert.equal(dirOf(project, []).ops_state, `${home}/.openclaw/ops-state`);
  assert.match(dirOf(project, ['--ops-state', 'inside']).error.message, /must lie outside the project/);
  assert.match(dirOf(project, ['--ops-state', workspace.root]).error.message, /is not an ops-state, and holds sub/);
  assert.deepEqual(fs.readdirSync(`${base}/agent`), ['workspace']);
});

test('checkpoints that start together all succeed, under ids of their own', async (t) => {
  const { project, state, ops } = agent(t, { a: 'one' }, { bare: true });
  const runs = await Promise.all(
    [1, 2, 3].map(() => project.startClawback(['state-checkpoint', '--path', state.root]).done),
  );
  for (const { status, stderr } of runs) assert.equal(status, 0, stderr);
  assert.equal(new Set(runs.map(({ stdout }) => idIn(stdout))).size, 3);
  assert.equal(ops.git('show HEAD:indexes/checkpoints.tsv').split('\n').length, 4);
});

test('prune needs --yes, keeps the newest, and frees only what nothing else needs', async (t) => {
  const { project, state, ops, checkpoint, restore, run } = agent(t, { shared: 'always' });
  const ids = [];
  for (const text of ['first-text', 'second-text', 'third-text']) {
    state.write({ changing: text });
    ids.push((await checkpoint()).id);
  }
  await restore(ids[1]);
  await checkpoint({ manifestOnly: true });
  const refused = project.clawback(['state', 'prune', '--keep', '1']);
  assert.equal(refused.status, 1);
  assert.match(refused.stderr, /^ERROR: Nothing was deleted.*\nHint: clawback state prune --keep 1 --yes/);
  assert.match(
    run('state', 'prune', '--keep', '1', '--yes', '--dry-run'),
    /DRY-RUN: Would delete 2 checkpoints \([1-9].*B\)/,
  );
  assert.match(storedText(project), /first-text/);

  assert.match(run('state', 'prune', '--keep', '1', '--yes'), /Deleted 2 checkpoints \([1-9].*B\), and kept 3\./);
  assert.doesNotMatch(storedText(project), /first-text/);
  assert.match(run('state', 'verify'), /^(ok {6}.*\n){3}$/);
  assert.doesNotMatch(ops.git('show HEAD:indexes/checkpoints.tsv'), new RegExp(`^${ids[0]}`, 'm'));
  assert.equal(ops.git('status --porcelain'), '');
  assert.equal(project.clawback(['state', 'prune', '--keep', '-1', '--yes']).status, 1);
});

test("--json follows the snapshot's schema", needs('sqlite3'), (t) => {
  const { state, run } = agent(t, { 'sessions/a': 'one' });
  sql(state, 'memory.db', 'CREATE TABLE t(x)');
  const schema = JSON.parse(fs.readFileSync(path.join(checkout, 'schemas/snapshot.schema.json'), 'utf8'));
  const validate = addFormats(new Ajv()).compile(schema);
  const cases = [
    [state.at('memory.db'), 'database_savepoint'],
    [state.root, 'state_snapshot'],
    [state.root, 'state_snapshot', '--manifest-only'],
  ];
  for (const [item, type, ...flags] of cases) {
    const report = JSON.parse(run('state-checkpoint', '--json', '--path', item, ...flags));
    assert.ok(validate(report), JSON.stringify(validate.errors));
    const { id, scope } = report.checkpoint;
    assert.deepEqual([report.checkpoint.type, scope.state_keys, report.evidence_anchors[0]], [type, [item], id]);
  }
});

test("the commands of the manual's page run", needs('sqlite3'), (t) => {
  const { project } = agent(t);
  const home = project.box.folder('home').write({ 'agent/sessions/a.jsonl': '{}\n' });
  sql(home, 'agent/memory.db', 'CREATE TABLE t(x)');
  assert.match(runPage(project, 'references/runtime-state.md'), /DRY-RUN: Would checkpoint 2 files \(1 database/);
  assert.equal(sql(home, `rehearsal${home.root}/agent/memory.db`, 'SELECT count(*) FROM t'), '0');
});
