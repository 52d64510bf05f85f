import { type Findings, recordAround } from '../../engine/capture/record-around.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import type { Project } from '../../store/project.ts';

/**
 * Makes commits between two snapshots, as an operation that `undo` passes over. The result gains the first snapshot's id.
 * If only the second snapshot fails, the commits stand, and so they are still reported.
 */
export async function recordCommits<Result extends object>(
  project: Project,
  facts: { command: string; reason: string },
  work: (findings: Findings) => Promise<Result>,
): Promise<Result & { snapshot: string }> {
  let done: (Result & { snapshot: string }) | undefined;
  try {
    const { result } = await recordAround(project, { ...facts, role: 'record' }, async ({ id }, findings) => {
      done = { ...(await work(findings)), snapshot: id };
      return done;
    });
    return result;
  } catch (error) {
    if (!done) throw error;
    project.context.warn(`The timeline could not record this ${facts.command}: ${errorMessage(error)}`);
    return done;
  }
}
