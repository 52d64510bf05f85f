import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { importTimeline } from '../../src/features/mirror/receive.ts';
import { exportTimeline } from '../../src/features/mirror/send.ts';
import { applyPlan, openProject, planUndo, takeSnapshot } from '../../src/index.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { runShown } from '../support/page-commands.ts';

export const opened = (project) => openProject(project.context, 'read');

export async function snap(project, reason = 'saved', options = {}) {
  const library = await openProject(project.context);
  await takeSnapshot(library, { reason, ...options });
  return library.store.timeline.newest().id;
}

export async function undo(project, options) {
  const library = await opened(project);
  return applyPlan(library, await planUndo(library, options));
}

/** Output with what differs from run to run made alike. Ids are numbered as they appear. */
export function alike(project, text) {
  const numbered =
    (name, seen = []) =>
    (id) =>
      `${name}${seen.includes(id) ? seen.indexOf(id) + 1 : seen.push(id)}`;
  return text
    .replaceAll(project.root, 'ROOT')
    .replace(/sha256:\w+/g, 'SHA')
    .replace(/op_[0-9a-f]{10}/g, numbered('OP'))
    .replace(/chk_\d{8}_\d{6}_[0-9a-f]{6}/g, numbered('CHK'))
    .replace(/(\d{4}-\d\d-\d\d )?\d\d:\d\d(:\d\d)?/g, 'TIME')
    .replace(/(\d+[smh] ago|just now) */g, 'AGO ')
    .replace(/TAKEN +/, 'TAKEN ')
    .replace(/\b[0-9a-f]{6,8}\b/g, 'HEX');
}

/** Runs the built command, checks its exit status, and returns its stdout and then its stderr, made alike. */
export function shown(project, args, status = 0, options = {}) {
  const result = project.clawback(args, options);
  assert.equal(result.status, status, result.stdout + result.stderr);
  return alike(project, result.stdout + result.stderr);
}

export const json = (project, args) => JSON.parse(project.clawback(['--json', ...args]).stdout);

/** Runs a command line that clawback printed, as a user would paste it. */
export const paste = (project, line) => runShown(project, line);

export const lines = (...all) => `${all.join('\n')}\n`;

/** Overwrites the store's copy of a file in a snapshot. */
export async function damage(project, id, name) {
  const { store } = await opened(project);
  const entry = await (await openSnapshot(store, store.timeline.find(id))).entryAt(name);
  // So that this one object can be hurt alone.
  project.sh(`cd ${store.dir} && mv objects/pack packs && mkdir objects/pack
    for pack in packs/*.pack; do git --git-dir=. unpack-objects -q < $pack; done; rm -rf packs`);
  const file = path.join(store.dir, 'objects', entry.id.slice(0, 2), entry.id.slice(2));
  fs.chmodSync(file, 0o600);
  fs.writeFileSync(file, 'rubbish');
}

export const manyFiles = (folder, count) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`${folder}/${index}.md`, `page ${index}\n`]));

/** Carries a timeline over, and returns the name of the machine that it came from. */
export async function pull(from, to) {
  const { to: file, machine } = await exportTimeline(await opened(from), '../timeline.bundle');
  await importTimeline(await opened(to), file);
  return machine;
}
