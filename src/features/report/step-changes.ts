import { type Effect, effectOf, openerFor } from '../../engine/turns/effect.ts';
import { linkedEffects } from '../../engine/turns/linked-effects.ts';
import type { Step } from '../../engine/turns/turns.ts';
import { resolveRaw, toRaw } from '../../platform/text/raw-path.ts';
import { NO_DIFFERENCES } from '../../sources/index.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { Project } from '../../store/project.ts';
import type { Store } from '../../store/store.ts';
import { type Diffstat, diffstat, joinDiffstats } from '../history/diffstat.ts';
import { type JoinedChange, joinRenames } from './join-renames.ts';

/** What some steps did, in their own project and wherever else they reached. */
export interface ReachedChanges {
  effects: { store: Store; effect: Effect }[];
  /** The files of all the effects. Those of another project have absolute paths. */
  changes: JoinedChange[];
}

export async function changesOf({ store, context }: Project, steps: Step[]): Promise<ReachedChanges> {
  const effect = (await unlessDamaged(effectOf(openerFor(store), steps))) ?? NO_DIFFERENCES;
  const linked = (await unlessDamaged(linkedEffects(context, steps))) ?? [];
  const elsewhere = linked.flatMap((there) =>
    there.effect.files.map((change) => ({ ...change, path: resolveRaw(toRaw(there.project.root), change.path) })),
  );
  const files = [...effect.files, ...elsewhere];
  return {
    effects: [{ store, effect }, ...linked.map((there) => ({ store: there.project.store, effect: there.effect }))],
    changes: (await unlessDamaged(joinRenames(files))) ?? files,
  };
}

/** The log counts a renamed file twice, with all its lines. The page has its own list of paths. */
export async function statOf(logged: Diffstat, { effects, changes }: ReachedChanges): Promise<Diffstat> {
  if (changes.every(({ renamedFrom }) => renamedFrom === undefined)) return { ...logged, paths: [] };
  const inStore = (store: Store): JoinedChange[] => changes.filter(({ from }) => from.store === store);
  const stats = await unlessDamaged(Promise.all(effects.map(({ store }) => diffstat(store, inStore(store)))));
  return { ...(stats ? joinDiffstats(stats) : logged), paths: [] };
}
