// A scope may name a state profile. Its state checkpoint is then taken with the snapshot, and restored with it.
import { profilesIn } from '../../engine/capture/scope.ts';
import {
  checkSnapshot,
  type SnapshotOptions,
  type TakenSnapshot,
  takeSnapshot as takeProjectSnapshot,
} from '../../engine/capture/take-snapshot.ts';
import { withLinkedPlans } from '../../engine/restore/linked-plans.ts';
import type { Plan } from '../../engine/restore/plan.ts';
import { planRestore as planProjectRestore, type RestoreOptions } from '../../engine/restore/plan-restore.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import type { Project } from '../../store/project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { resolveSnapshot } from '../../store/resolve-snapshot.ts';

type ScopeOptions = Pick<SnapshotOptions, 'reason' | 'scope'>;

/** Throws if a scope cannot be saved as it is written. It changes nothing. */
export async function checkScope(project: Project, options: ScopeOptions): Promise<ReturnType<typeof checkSnapshot>> {
  const checked = checkSnapshot(project, options);
  const profiles = profilesIn(options.scope);
  if (profiles.length > 0)
    await (await import('./checkpoint-state.ts')).planStateCheckpoint(project.context, { profiles });
  return checked;
}

/** Takes the state checkpoint that a scope asks for, if it asks for one. */
export async function saveStateInScope(
  project: Project,
  options: ScopeOptions,
): Promise<SnapshotRecord['runtimeState']> {
  const profiles = profilesIn(options.scope);
  if (profiles.length === 0) return undefined;
  const name = project.redactor.label(checkSnapshot(project, options).reason);
  const saved = await (await import('./checkpoint-state.ts')).checkpointState(project.context, { name, profiles });
  for (const path of saved.missing) project.context.warn(`Not captured: ${path} does not exist`);
  for (const { path, reason } of saved.skipped) project.context.warn(`Not captured: ${path}: ${reason}`);
  return { id: saved.id, opsState: saved.opsState, files: saved.files, complete: saved.complete };
}

/** Records the project as it is now. It changes nothing in the project, and takes none of git's locks. */
export async function takeSnapshot(project: Project, options: SnapshotOptions = {}): Promise<TakenSnapshot> {
  return takeProjectSnapshot(project, options, await saveStateInScope(project, options));
}

async function withState(
  project: Project,
  plan: Plan,
  { id, opsState }: NonNullable<SnapshotRecord['runtimeState']>,
): Promise<Plan> {
  const [{ openOpsState }, { withCheckpoints }, { planOverlay }] = await Promise.all([
    import('./repository/ops-state.ts'),
    import('./stored/with-checkpoints.ts'),
    import('./restore/plan-overlay.ts'),
  ]);
  const ops = openOpsState(project.context, { opsState });
  const { plan: there } = await withCheckpoints(ops, (places) => planOverlay(ops, places, id, {}));
  if (there.files.length + there.left.length === 0) return plan;
  return withLinkedPlans(project, [plan, [{ store: there.basis.store, id }]], async () => [there, []]);
}

/** Works out what it takes to make the project, or some paths, what they were. Apply it with `applyPlan`. */
export async function planRestore(project: Project, options: RestoreOptions = {}): Promise<Plan> {
  const plan = await planProjectRestore(project, options);
  if (options.paths?.length || !plan.snapshot) return plan;
  const { id, runtimeState, scope } = resolveSnapshot(project, plan.snapshot).record;
  const refuse = (why: string): never => {
    throw new ClawbackError('not_found', `The runtime state in the scope of ${id} cannot be restored: ${why}`, {
      hint: `To restore the rest, name its paths: clawback restore ${id} PATH...`,
    });
  };
  if (runtimeState) return withState(project, plan, runtimeState).catch((error) => refuse(explain(error).message));
  return profilesIn(scope).length > 0 ? refuse('it stayed on the machine that took the snapshot') : plan;
}
