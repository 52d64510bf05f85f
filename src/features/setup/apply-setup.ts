import { recordAround } from '../../engine/capture/record-around.ts';
import type { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { installRuntime } from '../../platform/runtime/install-runtime.ts';
import type { Project } from '../../store/project.ts';
import type { SetupPlan } from './plan-setup.ts';
import type { SetupStep } from './step.ts';

export interface SetupResult {
  done: SetupStep[];
  failed: { step: SetupStep; error: ClawbackError }[];
}

/** The parts stand alone, so one that fails does not hold back the others. */
export async function applySetup(project: Project, { steps, remove, needsRuntime }: SetupPlan): Promise<SetupResult> {
  const result: SetupResult = { done: [], failed: [] };
  if (needsRuntime) await installRuntime(project.context);
  if (steps.length === 0) return result;
  const reason = remove ? 'take out what setup added' : 'prepare the repository';
  await recordAround(project, { command: 'setup', reason, role: 'change' }, async (_, findings) => {
    for (const step of steps) {
      await step.apply().then(
        () => result.done.push(step),
        (error) => result.failed.push({ step, error: explain(error) }),
      );
    }
    if (result.failed.length === 0) return;
    findings.outcome = result.done.length > 0 ? 'partial' : 'failed';
    findings.detail = result.failed.map(({ error }) => error.message).join('; ');
  });
  return result;
}
