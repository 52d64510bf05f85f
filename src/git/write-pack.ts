import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { makePrivateFolder, syncAll, syncPath } from '../platform/disk/durable.ts';
import { type Git, gitFailure } from './run-git.ts';

/** Objects, each with a path that it has. Git looks for deltas among those with like paths. */
export type NamedObjects = Map<string, string>;

/** A pack and its index, at `stem.pack` and `stem.idx`, outside any repository. */
export interface LoosePack {
  stem: string;
  checksum: string;
}

/** Indexes `stem.pack`, which hashes every object in it. */
export async function indexPack(git: Git, stem: string): Promise<LoosePack> {
  return { stem, checksum: await git.text(['index-pack', '-o', `${stem}.idx`, `${stem}.pack`]) };
}

/** Packs exactly these objects. It goes through a pipe, since a git that is killed leaves its own drafts in the repository. */
export async function writePack(git: Git, objects: NamedObjects, stem: string): Promise<LoosePack> {
  const args = ['pack-objects', '--quiet', '--stdout', '--delta-base-offset', '--threads=1', '--window-memory=64m'];
  const { child, ended } = git.start(args);
  child.stdin.end([...objects].map(([id, name]) => `${id} ${name.slice(-200).replaceAll('\n', ' ')}\n`).join(''));
  await pipeline(child.stdout, fs.createWriteStream(`${stem}.pack`, { mode: 0o400 }));
  const { code, stderr } = await ended;
  if (code !== 0) throw gitFailure(args, stderr, code);
  const pack = await indexPack(git, stem);
  await syncAll([`${stem}.pack`, `${stem}.idx`]);
  return pack;
}

/** Moves a synced pack into a folder of objects, as `prefix` and its checksum. Returns its files there. */
export async function installPack(
  { stem, checksum }: LoosePack,
  objectsDir: string,
  prefix: string,
  isPromisor = false,
): Promise<string[]> {
  makePrivateFolder(path.join(objectsDir, 'pack'));
  if (isPromisor) fs.writeFileSync(`${stem}.promisor`, '');
  // The index goes last: git sees a pack once it has one.
  const endings = ['.pack', ...(isPromisor ? ['.promisor'] : []), '.idx'];
  for (const ending of endings) fs.renameSync(stem + ending, path.join(objectsDir, prefix + checksum + ending));
  await syncPath(path.join(objectsDir, 'pack'));
  return endings.map((ending) => prefix + checksum + ending);
}
