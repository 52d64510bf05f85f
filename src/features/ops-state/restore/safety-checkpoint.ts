import { ancestorsOf, fromRaw, onDisk, type RawPath } from '../../../platform/text/raw-path.ts';
import { SIDECAR_SUFFIXES } from '../../../sources/sqlite/database-file.ts';
import { databaseStamp } from '../../../sources/sqlite/database-stamp.ts';
import type { Image } from '../../../sources/sqlite/image.ts';
import { fileStamp, StateReader } from '../capture/state-reader.ts';
import { holdsSecrets, look } from '../capture/walk.ts';
import { writeCheckpoint } from '../capture/write-checkpoint.ts';
import { entryOf, isSealed, type StateEntry } from '../format/entries.ts';
import type { OpsState } from '../repository/ops-state.ts';
import { identityOf, type StateStep } from './compare.ts';

/** What the safety checkpoint holds of one path, and how the path looked just before it was read. */
export interface Held {
  entry: StateEntry;
  stamp: string;
}

export interface Safety {
  id: string;
  held: Map<RawPath, Held>;
  /** Reads a later image of a database that it holds. Undefined if that is the same; else this writes its successor. */
  catchUp(name: RawPath, image: Image): Promise<(() => Promise<Safety>) | undefined>;
}

export const stampOf = (name: RawPath, { kind }: StateEntry): string =>
  kind === 'database' ? databaseStamp(fromRaw(name)) : fileStamp(onDisk(name));

/** Checkpoints what the steps will replace or remove, and notes what they will create, so that all can be reversed. */
export async function takeSafetyCheckpoint(ops: OpsState, restoring: string, steps: StateStep[]): Promise<Safety> {
  const reader = new StateReader(ops, 'afresh');
  const held = new Map<RawPath, Held>();
  const hold = async (name: RawPath, seal: boolean): Promise<void> => {
    const seen = look(name);
    if (!seen || held.has(name)) return;
    const stamp = stampOf(name, seen);
    for (const entry of await reader.read({ ...seen, seal })) {
      held.set(entry.path, {
        entry,
        stamp: entry.kind === seen.kind && entry.path === name ? stamp : stampOf(entry.path, entry),
      });
    }
  };
  const read = async (): Promise<StateEntry[]> => {
    const absent: StateEntry[] = [];
    // Databases are read last and written first, which leaves a live writer the least time in between.
    const isDatabase = (step: StateStep): number => Number(step.now?.kind === 'database');
    for (const { entry, path } of steps.toSorted((a, b) => isDatabase(a) - isDatabase(b))) {
      const seal = isSealed(entry.digest) || holdsSecrets(path);
      await hold(path, seal);
      if (!held.has(path)) absent.push(entryOf('absent', path, { digest: identityOf(entry), detail: entry.kind }));
      // Journals with no sound database beside them may be all that is left of its last rows.
      if (entry.kind !== 'database' || held.get(path)?.entry.kind === 'database') continue;
      for (const suffix of SIDECAR_SUFFIXES) await hold(path + suffix, seal);
    }
    return [...absent, ...[...held.values()].map(({ entry }) => entry)];
  };
  const paths = new Set(steps.map(({ path }) => path));
  const draft = {
    name: `before restoring ${restoring}`,
    fields: { before_restore: restoring },
    roots: [...paths].filter((name) => !ancestorsOf(name).some((folder) => paths.has(folder))),
  };
  const write = async (writer: StateReader, readAll: () => Promise<StateEntry[]>): Promise<Safety> => {
    const { manifest, entries } = await writeCheckpoint(ops, writer, { ...draft, read: readAll });
    const catchUp: Safety['catchUp'] = async (name, image) => {
      const earlier = entries.find((entry) => entry.path === name);
      if (!earlier) throw new Error(`The safety checkpoint does not hold ${fromRaw(name)}`);
      const next = new StateReader(ops, 'afresh');
      const later = await next.readImage({ ...earlier, seal: isSealed(earlier.digest) }, image);
      if (later.digest === earlier.digest) return undefined;
      for (const [digest, chunks] of writer.recipes) next.recipes.set(digest, chunks);
      return () => write(next, async () => entries.map((entry) => (entry === earlier ? later : entry)));
    };
    return { id: manifest.id, held, catchUp };
  };
  return write(reader, read);
}
