import type { Context } from '../../context/context.ts';
import { openProjectOfStore } from '../../store/places-project.ts';
import type { Project } from '../../store/project.ts';
import type { OperationRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { type Effect, effectOf, openerFor, type StepChanges } from './effect.ts';

/** What some steps did in another store. Its paths are relative to that project. */
export interface LinkedEffect {
  project: Project;
  effect: Effect;
}

type RecordedCall = Pick<OperationRecord, 'at' | 'reason' | 'before' | 'after' | 'files' | 'elsewhere'>;

/** What changed around operations, which are newest first, with no regard to what else ran then. */
export function effectAround(store: Store, operations: RecordedCall[]): Promise<Effect> {
  const steps = operations.flatMap((operation, position): StepChanges[] => {
    const { before, after, files: only, elsewhere } = operation;
    const [from, to] = [before, after].map((id) => (id ? store.timeline.find(id) : undefined));
    return from && to
      ? [{ operation, shares: [{ from, to, only, elsewhere, git: !only, undone: false, position }] }]
      : [];
  });
  return effectOf(openerFor(store), steps);
}

/** What steps, which are newest first, did in other projects and to the user's configuration. */
export async function linkedEffects(
  context: Context,
  steps: { operation?: OperationRecord }[],
): Promise<LinkedEffect[]> {
  const links = steps.flatMap(({ operation }) => (!operation?.machine && operation?.linked) || []);
  const found: LinkedEffect[] = [];
  for (const dir of new Set(links.map(({ store }) => store))) {
    const project = await openProjectOfStore({ ...context, warn: () => {} }, dir);
    if (!project) continue;
    const operations = links.flatMap(({ store, id }) => {
      if (store !== dir) return [];
      for (const record of project.store.timeline.records(`"id":"${id}"`))
        if (record.type === 'operation' && record.id === id) return [record];
      return [];
    });
    found.push({ project, effect: await effectAround(project.store, operations) });
  }
  return found;
}
