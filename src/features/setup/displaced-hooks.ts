import fs from 'node:fs';
import path from 'node:path';
import type { Observer } from '../../context/context.ts';
import { listIfPresent, lstatIfPresent } from '../../platform/disk/read.ts';
import { uniqueName } from '../../platform/disk/temporary.ts';
import type { Repository } from '../repository/repository.ts';
import { isStub, scriptAt } from './stub.ts';

type Warner = Pick<Observer, 'warn'>;

/**
 * Where the hooks go whose place a stub takes. Scripts go by their own name and path, so each keeps its name, and the
 * folder lies as deep as `hooks` and has a link to everything else there.
 */
export const displacedFolder = ({ commonDir }: Repository): string => path.join(commonDir, 'clawback');

const neighbourLink = (name: string): string => `../hooks/${name}`;

const isNeighbourLink = (file: string): boolean =>
  lstatIfPresent(file)?.isSymbolicLink() === true && fs.readlinkSync(file) === neighbourLink(path.basename(file));

/** Moves a hook, and keeps a different one that is in its way. */
export function moveHook(from: string, to: string, { warn }: Warner): void {
  fs.mkdirSync(path.dirname(to), { recursive: true });
  if (lstatIfPresent(to) && !isNeighbourLink(to) && scriptAt(to) !== scriptAt(from)) {
    const aside = `${to}.replaced-${uniqueName()}`;
    fs.renameSync(to, aside);
    warn(`A newer ${path.basename(to)} hook has been installed. The earlier one is now ${aside}.`);
  }
  try {
    fs.renameSync(from, to);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EXDEV') throw error;
    fs.cpSync(from, to, { recursive: true, verbatimSymlinks: true });
    fs.rmSync(from, { recursive: true });
  }
}

export function unlinkNeighbours(repository: Repository): void {
  const folder = displacedFolder(repository);
  for (const name of listIfPresent(folder))
    if (isNeighbourLink(path.join(folder, name))) fs.rmSync(path.join(folder, name));
}

/** Links what `hooks` holds into the folder, but for these names. */
export function linkNeighbours(repository: Repository, except: readonly string[] = []): void {
  const hooks = path.join(repository.commonDir, 'hooks');
  for (const name of listIfPresent(hooks)) {
    const link = path.join(displacedFolder(repository), name);
    const isOurs = name === 'clawback' || except.includes(name) || isStub(scriptAt(path.join(hooks, name)));
    if (isOurs || name.endsWith('.sample') || lstatIfPresent(link)) continue;
    fs.mkdirSync(path.dirname(link), { recursive: true });
    fs.symlinkSync(neighbourLink(name), link);
  }
}
