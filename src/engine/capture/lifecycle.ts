import fs from 'node:fs';
import type { LifecycleEvent } from '../../context/context.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import type { Project } from '../../store/project.ts';

/**
 * Tells the user's hooks of an event, and returns false if there are none. Only one that comes before a restore can stop
 * it: none may cost a snapshot.
 */
export async function announce(project: Project, event: Omit<LifecycleEvent, 'root'>): Promise<boolean> {
  const { context, root } = project;
  try {
    return context.lifecycle !== undefined && (await context.lifecycle({ ...event, root }, project)) !== false;
  } catch (error) {
    if (event.type === 'before_restore') throw error;
    context.warn(`A ${event.type} hook failed: ${errorMessage(error)}`);
    return true;
  }
}

/** Makes a plan between the snapshot hooks, so that what one dumps is in the plan, and so in its safety snapshot. */
export async function planBetweenHooks<Plan>(
  project: Project,
  event: Pick<LifecycleEvent, 'command' | 'reason'>,
  plan: () => Promise<Plan>,
): Promise<Plan> {
  if (!fs.existsSync(project.root)) return plan();
  await announce(project, { type: 'before_snapshot', ...event });
  return plan().finally(() => announce(project, { type: 'after_snapshot', ...event }));
}
