import assert from 'node:assert/strict';
import fs from 'node:fs';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { beginCall, endCall } from '../../src/engine/capture/tool-call.ts';
import { applyPlan } from '../../src/engine/restore/apply-plan.ts';
import { planRedo } from '../../src/engine/restore/plan-redo.ts';
import { planRestore } from '../../src/engine/restore/plan-restore.ts';
import { planUndo } from '../../src/engine/restore/plan-undo.ts';
import { openProject } from '../../src/store/project.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';

/** Opened anew for each operation, as each command does. */
export const open = (folder, purpose = 'read') => openProject(folder.context, purpose);

export const snapshot = async (folder, options) =>
  (await takeSnapshot(await open(folder, 'record'), options)).record.id;

export async function newestEntry(folder, path) {
  const { store } = await open(folder);
  return (await openSnapshot(store, store.timeline.newest())).entryAt(path);
}

const planAndApply = (plan) => async (folder, options) => {
  const project = await open(folder);
  // Through JSON, since a plan is promised to be plain data.
  return applyPlan(project, JSON.parse(JSON.stringify(await plan(project, options))));
};
export const undo = planAndApply(planUndo);
export const redo = planAndApply(planRedo);
export const restore = (folder, target, options) => planAndApply(planRestore)(folder, { target, ...options });

let serial = 0;

/** One prompt to an agent, whose tool calls are recorded as its hook records them. */
export function prompt(folder, text = 'do it', session = 'one', from = undefined) {
  const turn = { id: `turn_${++serial}`, at: new Date().toISOString(), from, text };
  const begin = async (command, more = {}) => {
    const actor = { host: 'agent', session, tool: more.files ? 'Edit' : 'Bash' };
    const call = { key: `call ${++serial}`, actor, turn, command, ...more };
    const project = await open(folder, 'record');
    await beginCall(project, call);
    return { ...call, end: () => endCall(project, call, { outcome: 'ok' }) };
  };
  const self = {
    id: turn.id,
    begin,
    /** `work` is a shell script, or a function. */
    async run(work, more) {
      const call = await begin(typeof work === 'string' ? work : 'a script', more);
      await (typeof work === 'string' ? folder.sh(work) : work());
      await call.end();
      return self;
    },
    edit: (files) => self.run(() => folder.write(files), { files: Object.keys(files).map(folder.at) }),
  };
  return self;
}

/** A turn of one shell command. */
export const agentRuns = (folder, work, session) => prompt(folder, undefined, session).run(work);

/** Every path with its kind, permissions and bytes, read with nothing of clawback's. */
export function treeOf({ root }, { withGit = false, withTimes = false } = {}) {
  const tree = {};
  const visit = (name) => {
    const file = Buffer.concat([Buffer.from(root), Buffer.from(name, 'latin1')]);
    const stat = fs.lstatSync(file, { bigint: true, throwIfNoEntry: false });
    if (!stat) return;
    const facts = (stat.mode & 0o7777n).toString(8) + (withTimes ? ` ${stat.ino} ${stat.mtimeNs} ${stat.ctimeNs}` : '');
    if (stat.isSymbolicLink()) tree[name] = `link ${fs.readlinkSync(file, 'latin1')}`;
    else if (stat.isFile()) tree[name] = `file ${facts} ${fs.readFileSync(file, 'latin1')}`;
    else if (!stat.isDirectory()) tree[name] = 'special';
    else {
      tree[name] = `folder ${facts}`;
      for (const child of fs.readdirSync(file, 'latin1')) if (withGit || child !== '.git') visit(`${name}/${child}`);
    }
  };
  visit('');
  return tree;
}

/** What git itself says of a repository. */
export const gitStateOf = (folder) =>
  folder.sh(`export GIT_OPTIONAL_LOCKS=0
    git symbolic-ref -q HEAD || git rev-parse HEAD
    git for-each-ref | sed '/refs.stash$/d'; git stash list --format='%H %gs'; git ls-files --stage -t; git status --porcelain=v2; git config --local -l`);

export const stateOf = (folder) => ({ files: treeOf(folder), git: gitStateOf(folder) });

/** Damage, then undo, redo and undo again, each held to the exact state. Returns what the first undo did. */
export async function assertUndoes(folder, damage, { look = stateOf, damaged = look } = {}) {
  const before = look(folder);
  await agentRuns(folder, damage);
  const after = damaged(folder);
  const done = await undo(folder);
  assert.deepEqual(look(folder), before);
  assert.equal(done.outcome, 'ok', JSON.stringify(done.left));
  assert.equal((await redo(folder)).outcome, 'ok');
  assert.deepEqual(damaged(folder), after);
  await undo(folder);
  assert.deepEqual(look(folder), before);
  return done;
}

export function assertSoundRepository(folder) {
  const { status, stdout, stderr } = folder.exec('git', ['fsck', '--full', '--no-dangling']);
  assert.equal(status, 0, stdout + stderr);
}

/** Numbered lines, with some replaced, so that two edits of one file can lie far apart. */
export const lines = (changes = {}) =>
  Array.from({ length: 20 }, (_, index) => `${changes[index + 1] ?? `line ${index + 1}`}\n`).join('');

/** Settings that need no approval, since they are the user's own. */
export function configure(folder, toml) {
  fs.mkdirSync(folder.env.CLAWBACK_HOME, { recursive: true, mode: 0o700 });
  fs.writeFileSync(`${folder.env.CLAWBACK_HOME}/config.toml`, `${toml}\n`);
}
