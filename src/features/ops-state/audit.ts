import { errorMessage } from '../../platform/errors/system-error.ts';
import { findProject } from '../../store/find-project.ts';
import { openProject } from '../../store/project.ts';
import { type OperationFacts, recordOperation } from '../../store/record-operation.ts';
import type { OpsState } from './repository/ops-state.ts';

/** Notes an operation in the project's timeline, if it has one. ops-state keeps its own record either way. */
export async function audit({ context, project }: OpsState, facts: OperationFacts): Promise<void> {
  try {
    if (!project || !findProject(context, 'record')?.store) return;
    await recordOperation(await openProject({ ...context, warn: () => {} }), facts);
  } catch (error) {
    context.warn(`This is not noted in the project's timeline: ${errorMessage(error)}`);
  }
}
