import { recordLink } from '../../engine/capture/record-link.ts';
import { locateGit } from '../../git/locate.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { findProject } from '../../store/find-project.ts';
import { openProject } from '../../store/project.ts';
import { type OperationFacts, recordOperation } from '../../store/record-operation.ts';
import type { Link } from '../../store/records.ts';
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

/** Has `undo` in the project reverse a restore in its turn. A folder that is no repository gets no store just for this. */
export async function linkForUndo({ context, project }: OpsState, reason: string, link: Link): Promise<void> {
  try {
    if (!project || !(findProject(context, 'record')?.store || locateGit(project))) return;
    await recordLink(await openProject({ ...context, warn: () => {} }, 'record'), {
      command: 'state-restore',
      reason,
      linked: [link],
    });
  } catch (error) {
    context.warn(`\`clawback undo\` will not know of this restore: ${errorMessage(error)}`);
  }
}
