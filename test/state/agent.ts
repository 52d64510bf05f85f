import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { checkpointState } from '../../src/features/ops-state/checkpoint-state.ts';
import { restoreState } from '../../src/features/ops-state/restore-state.ts';
import { placesStores } from '../../src/store/places-project.ts';
import { plainProject } from '../support/sandbox.ts';

/**
 * A project, an agent's state beside it, and the default ops-state. That one is made by hand, with no hooks, which
 * spares each test a copy of clawback; `bare` leaves it to the command.
 */
export function agent(t, files = {}, { bare = false } = {}) {
  const project = plainProject(t, { 'notes.md': 'mine' });
  const state = project.box.folder('state').write(files);
  const ops = project.box.folder('home/.openclaw/ops-state');
  if (!bare) {
    ops.write({ '.clawback-ops-state': '', '.gitignore': '/snapshots/\n/restore-staging/\n/backups/\n' });
    ops.git('init -q');
  }
  return {
    project,
    state,
    ops,
    checkpoint: (options = {}) => checkpointState(project.context, { paths: [state.root], ...options }),
    restore: (id, options) => restoreState(project.context, id, options),
    /** Runs a command that must succeed, and returns its stdout. */
    run(...args) {
      const { status, stdout, stderr } = project.clawback(args);
      assert.equal(status, 0, stdout + stderr);
      return stdout;
    },
  };
}

export function filesBelow(folder) {
  return fs
    .readdirSync(folder, { recursive: true })
    .map((name) => path.join(folder, name))
    .filter((file) => fs.lstatSync(file).isFile());
}

/** The store that has the contents of the default ops-state. */
export const storeOf = (project) => placesStores(project.context)[0];

/** Every blob and sealed file in that store, as one text. */
export const storedText = (project) =>
  project.sh(
    `cd ${storeOf(project).dir}; { git cat-file --batch --batch-all-objects; cat sealed/* 2>/dev/null; } | tr -cd '[:print:]'`,
  );

/** Runs the built command, with code that runs just before each rename, and sees its destination as `to`. */
export function beforeRenames(project, code, args) {
  const preload = path.join(project.box.base, 'preload.cjs');
  fs.writeFileSync(
    preload,
    `const fs = require('node:fs');
    const { renameSync } = fs;
    fs.renameSync = (from, to) => { ${code}; renameSync(from, to); };`,
  );
  return project.clawback(args, { env: { NODE_OPTIONS: `--require ${preload}` } });
}

export function killedAt(project, destination, args) {
  const { signal, stderr } = beforeRenames(
    project,
    `if (${destination}.test(to)) process.kill(process.pid, 'SIGKILL')`,
    args,
  );
  assert.equal(signal, 'SIGKILL', stderr);
}
