import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { syncAll, writeAtomically } from '../../platform/disk/durable.ts';
import { listIfPresent, lstatIfPresent } from '../../platform/disk/read.ts';
import type { Repository } from '../repository/repository.ts';
import { displacedFolder, linkNeighbours, moveHook, unlinkNeighbours } from './displaced-hooks.ts';
import { COMMON_HOOKS, RARE_HOOKS } from './hook-names.ts';
import { hooksFolder, installedChecks, type Layout } from './hooks-folder.ts';
import { additionsTo, isLfsHook, isStub, scriptAt, stubFile, stubText } from './stub.ts';

/** Git runs it at `git add` and before a commit, and other tools leave it alone. So it notices when they replace a hook. */
const WATCHING_HOOK = 'post-index-change';
/** What lies in `_` beside the stubs. */
const RUNNERS = ['h', 'run', 'repair'];

function stubNames(repository: Repository, { redirected, own }: Layout): string[] {
  const names = [...installedChecks(repository), WATCHING_HOOK];
  if (!redirected) return names;
  const present = [...listIfPresent(own), ...listIfPresent(displacedFolder(repository))];
  return [...new Set([...names, ...COMMON_HOOKS, ...RARE_HOOKS.filter((name) => present.includes(name))])];
}

function wantedStub(repository: Repository, layout: Layout, name: string): { file: string; text: string } {
  const file = stubFile(layout.stubs, name);
  const configured = layout.redirected ? scriptAt(path.join(layout.own, name)) : '';
  const displaced = scriptAt(path.join(displacedFolder(repository), name)) || (isLfsHook(configured) ? configured : '');
  const dispatcher = path.relative(layout.stubs, path.join(hooksFolder(repository), '_/run'));
  return { file, text: stubText({ file, name, dispatcher, displaced }) };
}

const isWritten = ({ file, text }: { file: string; text: string }): boolean =>
  scriptAt(file) === text && (fs.statSync(file).mode & 0o100) !== 0;

export const stubsAreCurrent = (repository: Repository, layout: Layout): boolean =>
  stubNames(repository, layout).every((name) => isWritten(wantedStub(repository, layout, name)));

function makeWay(repository: Repository, { stubs }: Layout, name: string, context: Context): void {
  const [file, displaced] = [stubFile(stubs, name), path.join(displacedFolder(repository), name)];
  if (lstatIfPresent(file) && !isStub(scriptAt(file))) moveHook(file, displaced, context);
  // `git lfs uninstall` deletes a stub that it takes for its own hook.
  else if (!lstatIfPresent(file) && isLfsHook(scriptAt(displaced))) fs.rmSync(displaced);
  // Where lefthook and the pre-commit tool put the hook that they find. lefthook fails if that name is taken.
  for (const kept of ['old', 'legacy'].map((suffix) => path.join(stubs, `${name}.${suffix}`))) {
    if (kept !== file && isStub(scriptAt(kept)) && !additionsTo(scriptAt(kept))) fs.rmSync(kept);
  }
}

/** Puts a stub under the name of each hook that clawback needs. A hook that is there is moved aside, and still runs. */
export async function placeStubs(repository: Repository, layout: Layout, context: Context): Promise<void> {
  const names = stubNames(repository, layout);
  if (!layout.redirected) unlinkNeighbours(repository);
  const written: string[] = [];
  for (const name of names) {
    makeWay(repository, layout, name, context);
    const stub = wantedStub(repository, layout, name);
    if (isWritten(stub)) continue;
    await writeAtomically(stub.file, Buffer.from(stub.text, 'latin1'), { mode: 0o755, sync: false });
    written.push(stub.file);
  }
  await syncAll([...written, layout.stubs]);
  if (!layout.redirected && listIfPresent(displacedFolder(repository)).length > 0) linkNeighbours(repository, names);
}

/** Takes the stubs out of a folder. Every hook of someone else's, there or displaced, ends up in `home`. */
export function removeStubs(repository: Repository, stubs: string, home: string, context: Context): void {
  const displaced = displacedFolder(repository);
  unlinkNeighbours(repository);
  for (const name of listIfPresent(stubs)) {
    const file = path.join(stubs, name);
    if (!isStub(scriptAt(file)) || lstatIfPresent(file)?.isSymbolicLink()) continue;
    const added = additionsTo(scriptAt(file));
    if (added.trim()) fs.writeFileSync(file, `#!/bin/sh\n${added}`, 'latin1');
    else fs.rmSync(file);
  }
  // What stands in a stub's place came after the hook that the stub displaced.
  for (const name of listIfPresent(stubs)) {
    const to = path.join(displaced, name);
    if (stubs !== home && !RUNNERS.includes(name)) moveHook(path.join(stubs, name), to, context);
    if (stubs === home && lstatIfPresent(to) && lstatIfPresent(stubFile(stubs, name)))
      moveHook(stubFile(stubs, name), to, context);
  }
  for (const name of listIfPresent(displaced)) moveHook(path.join(displaced, name), stubFile(home, name), context);
  if (lstatIfPresent(displaced)) fs.rmdirSync(displaced);
}
