import fs from 'node:fs';
import path from 'node:path';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import type { ObjectFormat } from './object-format.ts';
import { GitPackIndex } from './pack-index.ts';

export function readPackIndex(file: string, format: ObjectFormat): GitPackIndex {
  const index = GitPackIndex.decode(fs.readFileSync(file), format);
  if (!index) throw new ClawbackError('damaged', `${file} cannot be read`, { hint: 'clawback verify' });
  return index;
}

/** Which objects some files hold, as `objectFilesIn` names them. Git cannot be asked about just some of its files. */
export class ObjectIndex {
  readonly #loose = new Set<string>();
  readonly #packs: GitPackIndex[] = [];

  constructor(folder: string, files: string[], format: ObjectFormat) {
    for (const name of files) {
      if (name.endsWith('.idx')) this.#packs.push(readPackIndex(path.join(folder, name), format));
      else if (!name.includes('.')) this.#loose.add(name.replace('/', ''));
    }
  }

  has(id: string): boolean {
    if (this.#loose.has(id)) return true;
    const wanted = Buffer.from(id, 'hex');
    return wanted.length >= 20 && this.#packs.some((pack) => pack.positionOf(wanted) >= 0);
  }

  /** One that several files hold comes several times. */
  *ids(): Generator<string> {
    yield* this.#loose;
    for (const pack of this.#packs) yield* pack.ids();
  }
}
