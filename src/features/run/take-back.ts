import { capture } from '../../engine/capture/capture.ts';
import type { Recorded } from '../../engine/capture/record-around.ts';
import { recordIfChanged } from '../../engine/capture/record-capture.ts';
import { applyAndRecord } from '../../engine/restore/apply-plan.ts';
import type { Applied } from '../../engine/restore/plan.ts';
import { explain } from '../../platform/errors/system-error.ts';
import type { Project } from '../../store/project.ts';
import { planRegression, type Regression, writeRegression } from '../notes/regression-log.ts';
import { planTakeBack } from './plan-take-back.ts';

const PRINCIPLE = 'Keep only work that passes its check';

export interface TakenBack {
  restored: Applied;
  /** Absent if the log could not be written. */
  regression?: { number: number; log: string };
}

/** Reverses what a job did to the files, and logs why. One `undo` reverses both. */
export async function takeBack(
  project: Project,
  { operation: job, before }: Pick<Recorded<unknown>, 'operation' | 'before'>,
  failure: Pick<Regression, 'what' | 'why'>,
  databases = false,
): Promise<TakenBack> {
  const { root, store, context } = project;
  const plan = await planTakeBack(project, job, before, databases);
  const [restored, operation] = await applyAndRecord(project, plan);
  try {
    const entry = planRegression(
      root,
      { ...failure, target: before.id, principle: PRINCIPLE, prompted: false },
      project.redactor,
    );
    await writeRegression(root, entry);
    const facts = { kind: 'result', reason: `after logging the failure: ${failure.what}` } as const;
    const after = await store.withLock(async (writer) =>
      recordIfChanged(writer, await capture(project, writer), facts, ({ id }) => [{ ...operation, after: id }]),
    );
    return {
      restored: { ...restored, resultSnapshot: after.id },
      regression: { number: entry.number, log: entry.log },
    };
  } catch (error) {
    context.warn(`The files are back, but the regression was not logged: ${explain(error).message}`);
    return { restored };
  }
}
