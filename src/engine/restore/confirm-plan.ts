import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { mapConcurrently } from '../../platform/runtime/map-concurrently.ts';
import { fromRaw, parentOf } from '../../platform/text/raw-path.ts';
import type { Description, Left } from '../../sources/description.ts';
import { dataLine } from '../../sources/description.ts';
import type { FileAction } from '../../sources/files/restore/file-action.ts';
import { LiveWriters } from '../../sources/files/restore/live-writers.ts';
import { hasContent } from '../../store/entry.ts';
import { damagedError } from '../../store/objects.ts';
import type { Project } from '../../store/project.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import type { StoreWriter } from '../../store/store.ts';
import { noticeInterrupted } from './make-plan.ts';
import type { Plan } from './plan.ts';
import type { Planned } from './plan-sources.ts';
import { actionsOf, capturePresent, describePlanned, planSources } from './plan-sources.ts';

/** A plan that is older has waited for a person or a hook, so the project is looked at again. */
const FRESH_MS = 100;

/** Those of the files about to go that the store cannot give back. */
async function notHeld({ store }: Project, planned: Planned): Promise<string[]> {
  const check = async ({ path, now }: FileAction): Promise<string[]> =>
    !hasContent(now) || (await store.stream(now, () => {})) ? [] : [fromRaw(path)];
  return (await mapConcurrently(actionsOf(planned), check)).flat();
}

/**
 * Takes out what running programs have added to the work since the plan was made, and names it. With a server that
 * writes all the time, no plan would otherwise still hold when it is applied.
 */
async function withoutLateWrites(
  project: Project,
  approved: Description,
  planned: Planned,
): Promise<[Planned, Left[]]> {
  const known = new Set(approved.files.map(({ path }) => path));
  const emptied = new Set(approved.files.filter(({ action }) => action === 'delete').map(({ path }) => parentOf(path)));
  const added = actionsOf(planned).filter(({ path, now }) => now?.kind === 'file' && !known.has(fromRaw(path)));
  const live = new LiveWriters(project);
  const found = await mapConcurrently(added, async (action) => {
    const folder = parentOf(action.path);
    const hasArrived = !action.wanted && folder !== '' && emptied.has(fromRaw(folder));
    return hasArrived || (await live.isBusy(action.path)) ? [action] : [];
  });
  const late = new Set(found.flat());
  const work = planned.work.map(([source, own]): Planned['work'][number] => [
    source,
    { ...own, actions: own.actions.filter((action) => !late.has(action)) },
  ]);
  const why = 'it was written after the plan was made, so it stays';
  return [{ ...planned, work }, Array.from(late, ({ path }) => ({ path: fromRaw(path), why, failed: true }))];
}

function refuseNewSteps(approved: Description, current: Description): void {
  const steps = ({ files, git, data }: Description): string[] => [
    ...files.map(({ action, path }) => `${action} ${path}`),
    ...git.map(({ what }) => what),
    ...data.map(dataLine),
  ];
  // A linked plan may have made a folder on its way, which then only needs its mode.
  const made = approved.files.filter(({ action, folder }) => folder && action === 'create');
  const known = new Set([...steps(approved), ...made.map(({ path }) => `mode ${path}`)]);
  const added = steps(current).filter((step) => !known.has(step));
  if (added.length === 0) return;
  throw new ClawbackError('conflict', 'The project changed after the plan was made, so nothing was done', {
    details: added.slice(0, 20).map((step) => `not in the plan: ${step}`),
    hint: 'Run the command again.',
  });
}

/** The work that a plan means now. Throws if that is more than the plan shows, or if the store cannot hold what would go. */
export async function confirmPlan(project: Project, writer: StoreWriter, plan: Plan): Promise<[Planned, Description]> {
  const { store } = project;
  const { id, request, captured, extras, madeAt, timelineSize, own = plan } = plan.basis;
  const isQuiet = store.timeline.size === timelineSize;
  if (plan.basis.store !== store.dir || (!isQuiet && !store.timeline.records(`"id":"${id}"`).next().done)) {
    throw new ClawbackError('usage', 'This plan was made for another project, or has been applied already', {
      hint: 'Make the plan again.',
    });
  }
  await noticeInterrupted(project, writer);
  const present =
    isQuiet && Math.abs(Date.now() - madeAt) < FRESH_MS
      ? { captured, snapshot: await openSnapshot(store, captured), extras }
      : await capturePresent(project, writer, extras);
  let planned = await planSources(project, writer, request, present);
  if ((await notHeld(project, planned)).length > 0) {
    // Reading every file again writes anew whatever has been damaged in the store.
    planned = await planSources(
      project,
      writer,
      request,
      await capturePresent(project, writer, extras, { afresh: true }),
    );
    const missing = await notHeld(project, planned);
    if (missing.length > 0)
      throw damagedError('it cannot hold the files that would be replaced, so nothing was changed', missing);
  }
  // Whether a file goes for good hangs on the disk's free space too.
  const isAsShown = planned.present.captured.tree === captured.tree && !actionsOf(planned).some((each) => each.runaway);
  if (isAsShown) return [planned, own];
  const [rest, late] = await withoutLateWrites(project, own, planned);
  const description = await describePlanned(project, request, rest);
  refuseNewSteps(own, description);
  return [rest, { ...description, left: [...description.left, ...late] }];
}
