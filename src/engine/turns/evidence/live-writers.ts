import { setTimeout as sleep } from 'node:timers/promises';
import type { RawPath } from '../../../platform/text/raw-path.ts';
import { ancestorsOf, fromRaw, resolveRaw, toRaw } from '../../../platform/text/raw-path.ts';
import { otherPrograms } from '../../../sources/files/restore/open-in-programs.ts';
import { peek } from '../../../sources/files/stamp.ts';
import type { Project } from '../../../store/project.ts';

/** A file that was written this lately is watched for a moment. */
const LATELY_MS = 2_000;
const WATCH_MS = 400;

/** What can be seen now of programs that write to the project's files. */
export class LiveWriters {
  readonly #project: Project;

  constructor(project: Project) {
    this.#project = project;
  }

  #placeOf(path: RawPath): RawPath {
    return resolveRaw(toRaw(this.#project.root), path);
  }

  /** When the path last changed, at the latest. For one that is gone, its folder tells. */
  changedAt(path: RawPath): number {
    const place = this.#placeOf(path);
    return [place, ...ancestorsOf(place)].map(peek).find(Boolean)?.ctimeMs ?? Date.now();
  }

  async isHeldOpen(path: RawPath): Promise<boolean> {
    const place = fromRaw(this.#placeOf(path));
    return (await otherPrograms(this.#project)).some(({ writing }) => writing.includes(place));
  }

  async keepsChanging(path: RawPath): Promise<boolean> {
    const changed = this.changedAt(path);
    if (Date.now() - changed > LATELY_MS) return false;
    await sleep(WATCH_MS);
    return this.changedAt(path) !== changed;
  }
}
