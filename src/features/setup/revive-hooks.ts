import type { Context } from '../../context/context.ts';
import { explain } from '../../platform/errors/system-error.ts';
import type { Repository } from '../repository/repository.ts';
import { inspectHooks } from './hooks-folder.ts';

/**
 * Puts the hooks of `setup` back if git has stopped running them. A tool that sets `core.hooksPath` switches off all
 * of them at once, so none is left to notice. It never throws.
 */
export async function reviveHooks(repository: Repository, context: Context): Promise<void> {
  try {
    if ((await inspectHooks(repository)).stopped.length === 0) return;
    await (await import('./install-hooks.ts')).repairHooks(repository, context);
  } catch (error) {
    context.warn(`Git may not be running clawback's hooks: ${explain(error).message}. To mend that: clawback setup`);
  }
}
