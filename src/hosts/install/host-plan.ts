import type { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import type { HostLayout } from '../host.ts';
import { changesSomething, checkWritable, type HostFileChange } from './file-change.ts';
import type { Receipt } from './receipts.ts';

/** What `install` or `uninstall` will do for one host. */
export interface HostPlan {
  host: string;
  /** The project, with `--project`. */
  root?: string;
  layout: HostLayout;
  changes: HostFileChange[];
  /** Files that someone else wrote or edited, which stay as they are. */
  kept: string[];
  receipt?: Receipt;
  /** Why nothing can be done for this host. The others go ahead. */
  error?: ClawbackError;
}

export type InstallTarget = Pick<HostPlan, 'host' | 'root' | 'layout'>;
export type HostChanges = Pick<HostPlan, 'changes' | 'kept' | 'receipt'>;

export function planHost(target: InstallTarget, plan: () => HostChanges): HostPlan {
  try {
    const work = plan();
    const changes = work.changes.filter(changesSomething);
    checkWritable(changes);
    return { ...target, ...work, changes };
  } catch (error) {
    return { ...target, changes: [], kept: [], error: explain(error) };
  }
}

/** Applies each plan that has no error, and returns the plans with the errors that came up. */
export async function applyEach(plans: HostPlan[], apply: (plan: HostPlan) => Promise<void>): Promise<HostPlan[]> {
  const results: HostPlan[] = [];
  for (const plan of plans) {
    const error = plan.error ?? (await apply(plan).then(() => undefined, explain));
    results.push({ ...plan, error });
  }
  return results;
}
