import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { applyPlan } from '../../src/engine/restore/apply-plan.ts';
import { isTemporary } from '../../src/platform/disk/temporary.ts';
import { openProject } from '../../src/store/project.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { gitProject } from '../support/sandbox.ts';

const digest = (bytes) => createHash('sha1').update(bytes).digest('hex').slice(0, 12);
const NAMES = ['a.txt', 'b.txt', 'src/c.ts', 'src/d.ts', 'src/deep/e.ts', 'docs/f.md', 'new/g.txt', 'new/er/h.txt'];
const LARGE = ['large.bin', 'notes/.env'];

/** What the dev server writes never stands still, so it is checked apart. */
export const isServers = (name) => /^server(\/|$)/.test(name);

function describe(file) {
  const stat = fs.lstatSync(file);
  if (stat.isSymbolicLink()) return `link ${digest(fs.readlinkSync(file))}`;
  return `${(stat.mode & 0o777).toString(8)} ${digest(fs.readFileSync(file))}`;
}

/** Each file's mode and bytes, read with none of clawback's code. */
export function filesIn(root, below = '', found = {}) {
  if (!fs.existsSync(root)) return found;
  for (const entry of fs.readdirSync(path.join(root, below), { withFileTypes: true })) {
    if (entry.name === '.git' || isServers(entry.name) || isTemporary(entry.name)) continue;
    const at = path.join(below, entry.name);
    if (entry.isDirectory()) filesIn(root, at, found);
    else found[at] = describe(path.join(root, at));
  }
  return found;
}

/** The same, of a snapshot. */
export async function filesOf(store, record) {
  const found = {};
  for await (const [at, entry] of (await openSnapshot(store, record)).walk()) {
    if (isServers(at)) continue;
    if (entry.kind === 'file') found[at] = `${entry.mode.toString(8)} ${digest(await store.read(entry))}`;
    if (entry.kind === 'link') found[at] = `link ${digest(await store.read(entry))}`;
  }
  return found;
}

export const pathsBelow = (folder) =>
  fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true }).map((name) => path.join(folder, name)) : [];

/** A small project with one of each thing that is stored in its own way, and a note of what it was promised. */
export function createWorld(t, random) {
  const files = Object.fromEntries(NAMES.slice(0, 6).map((name) => [name, random.text()]));
  const project = gitProject(t, { ...files, '.gitignore': '.env\nnotes/\nserver/\n' });
  project.sh('ln -s a.txt link; git add link; git commit -qm "chore: link"; git gc -q; echo x >> b.txt; git stash -q');
  project.write({ '.env': `NAME=${random.text()}`, 'notes/n.txt': random.text() });
  const world = {
    project,
    random,
    /** By id: the files that each snapshot held when its id was handed out. */
    acknowledged: new Map(),
    files: () => filesIn(project.root),
    describe: (name) => describe(project.at(name)),
    /** Opened anew each time, as by a new process. */
    open: () => openProject(project.context),
    /** Writes bytes that have never been anywhere else. */
    edit() {
      project.write({ 'a.txt': random.text() });
      for (const name of LARGE) fs.rmSync(project.at(name), { force: true });
      for (let count = 1 + random.below(4); count > 0; count--) {
        const name = random.pick(NAMES.slice(1));
        const what = random.below(8);
        if (what === 0) fs.rmSync(project.at(name), { force: true });
        else project.write({ [name]: what === 1 ? random.bytes(100_000) : random.text() });
        if (what === 2) fs.chmodSync(project.at(name), 0o755);
      }
      if (random.below(3) === 0) project.write({ '.env': `NAME=${random.text()}`, 'notes/n.txt': random.text() });
    },
    /** A file that is stored in pieces, plain or encrypted. It is mostly a hole, which keeps the runs short. */
    editLarge() {
      const name = random.pick(LARGE);
      project.write({ [name]: random.bytes(300_000) });
      fs.truncateSync(project.at(name), 4 << 20);
      fs.appendFileSync(project.at(name), random.text());
    },
    editMany: () =>
      project.write(Object.fromEntries(Array.from({ length: 52 }, (_, n) => [`many/${n}`, random.text()]))),
    commit: () => project.sh('git add -A && git commit -qm "chore: work" --allow-empty'),
    async snapshot(options) {
      const opened = await world.open();
      const { record } = await takeSnapshot(opened, options);
      const held = world.files();
      assert.deepEqual(await filesOf(opened.store, record), held, 'a new snapshot is not what the project holds');
      if (!options?.expires) world.acknowledged.set(record.id, held);
      return record;
    },
    /** Plans and applies in this process. By default it must do the whole of its work. */
    async apply(plan, options, outcomes = ['ok']) {
      const opened = await world.open();
      const planned = await plan(opened, options);
      if (planned.files.length + planned.git.length === 0) return;
      const { outcome, left } = await applyPlan(opened, planned);
      const isServersAlone = outcome === 'partial' && left.every(({ path, failed }) => !failed || isServers(path));
      assert.ok(outcomes.includes(outcome) || isServersAlone, JSON.stringify(left));
    },
  };
  return world;
}
