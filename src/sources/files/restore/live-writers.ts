import { setTimeout as sleep } from 'node:timers/promises';
import { mapConcurrently } from '../../../platform/runtime/map-concurrently.ts';
import type { RawPath } from '../../../platform/text/raw-path.ts';
import { ancestorsOf, fromRaw } from '../../../platform/text/raw-path.ts';
import type { Project } from '../../../store/project.ts';
import { placeOf, rawPlaceOf } from '../../place-of.ts';
import { peek } from '../stamp.ts';
import { otherPrograms } from './open-in-programs.ts';
import type { WantedFiles } from './wanted-files.ts';

/** A file that was written this lately is watched for a moment. */
const LATELY_MS = 2_000;
const WATCH_MS = 400;

export const KEEPS_WRITING = 'a running program keeps writing it';

/** What can be seen now of programs that write to the project's files. */
export class LiveWriters {
  readonly #project: Project;

  constructor(project: Project) {
    this.#project = project;
  }

  /** When the path last changed, at the latest. For one that is gone, its folder tells. */
  changedAt(path: RawPath): number {
    const place = rawPlaceOf(this.#project, path);
    return [place, ...ancestorsOf(place)].map(peek).find(Boolean)?.ctimeMs ?? Date.now();
  }

  async isHeldOpen(path: RawPath): Promise<boolean> {
    const place = placeOf(this.#project, path);
    return (await otherPrograms(this.#project)).some(({ writing }) => writing.includes(place));
  }

  /** Whether a program is at work on it right now. */
  async isBusy(path: RawPath): Promise<boolean> {
    return (await this.isHeldOpen(path)) || this.keepsChanging(path);
  }

  async keepsChanging(path: RawPath): Promise<boolean> {
    const changed = this.changedAt(path);
    if (Date.now() - changed > LATELY_MS) return false;
    await sleep(WATCH_MS);
    return this.changedAt(path) !== changed;
  }
}

/** A clash stops a whole plan. One in a file that a program keeps writing would do so for good, so it costs only that file. */
export async function withoutBusyClashes(project: Project, given: WantedFiles): Promise<WantedFiles> {
  const { files, clashes = new Map<RawPath, string>(), left = [] } = given;
  const live = new LiveWriters(project);
  const isFile = new Set(files.filter(({ now }) => now?.kind === 'file').map(({ path }) => path));
  const found = await mapConcurrently(clashes.keys(), async (path) =>
    isFile.has(path) && (await live.isBusy(path)) ? [path] : [],
  );
  const busy = new Set(found.flat());
  return {
    ...given,
    files: files.filter(({ path }) => !busy.has(path)),
    clashes: new Map([...clashes].filter(([path]) => !busy.has(path))),
    left: [...left, ...Array.from(busy, (path) => ({ path: fromRaw(path), why: KEEPS_WRITING, failed: true }))],
  };
}
