import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import type { CaptureOptions, Extras } from '../../sources/capture-run.ts';
import type { Description } from '../../sources/description.ts';
import { joinDescriptions } from '../../sources/description.ts';
import type { FileAction } from '../../sources/files/restore/file-action.ts';
import { sources } from '../../sources/index.ts';
import type { Source, Work } from '../../sources/source.ts';
import type { Project } from '../../store/project.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import type { StoreWriter } from '../../store/store.ts';
import type { Capture } from '../capture/capture.ts';
import { capture } from '../capture/capture.ts';
import { targetsOf } from './goal.ts';
import type { RestoreRequest } from './plan.ts';

/** The project as it is now. */
export interface Present {
  captured: Capture;
  snapshot: Snapshot;
  /** What the capture took beyond the rules, which each later one must take too. */
  extras: Extras;
}

/** What each source has to do for a request, in the order of the sources. */
export interface Planned {
  present: Present;
  work: [Source, Work][];
}

export async function capturePresent(
  project: Project,
  writer: StoreWriter,
  extras: Extras,
  options: CaptureOptions = {},
): Promise<Present> {
  const captured = await capture(project, writer, { ...extras, ...options, thorough: true });
  return { captured, snapshot: await openSnapshot(project.store, captured), extras };
}

/** Undefined if the sources need nothing that has not been tried. */
function widened(extras: Extras, work: Planned['work']): Extras | undefined {
  const all = [extras, ...work.flatMap(([, { needs }]) => needs ?? [])];
  const forced = [...new Set(all.flatMap((each) => each.forced ?? []))];
  const outside = [...new Set(all.flatMap((each) => each.outside ?? []))];
  const places = [...new Map(all.flatMap((each) => each.places ?? []).map((place) => [place.path, place])).values()];
  const databases = [...new Set(all.flatMap((each) => each.databases ?? []))];
  const had = new Set(extras.forced).size + new Set(extras.outside).size + new Set(extras.databases).size;
  return forced.length + outside.length + databases.length > had ? { forced, outside, places, databases } : undefined;
}

/** Throws if later changes clash with the request. */
export async function planSources(
  project: Project,
  writer: StoreWriter,
  request: RestoreRequest,
  present: Present,
): Promise<Planned> {
  const targetFor = await targetsOf(project, request.goal, present.snapshot);
  const work: Planned['work'] = [];
  for (const [name, source] of sources.toReversed()) {
    const leaving = work.flatMap(([, planned]) => planned.leaving ?? []);
    work.unshift([source, await source.plan(targetFor(name), { project, now: present.snapshot, leaving })]);
  }
  const extras = widened(present.extras, work);
  if (extras)
    return planSources(project, writer, request, await capturePresent(project, writer, extras, { touched: [] }));

  const clashes = work.flatMap(([, planned]) => [...(planned.clashes ?? [])]);
  if (clashes.length === 0) return { present, work };
  throw new ClawbackError('conflict', `Later changes clash with ${request.target}, so nothing was changed`, {
    details: clashes.slice(0, 50).map(([path, why]) => `${fromRaw(path)}: ${why}`),
    hint: `To give up the later changes to these files (a snapshot keeps them): ${request.operation.resume?.replace(/( -- .*)?$/s, ' --force$&')}`,
  });
}

export const actionsOf = ({ work }: Planned): FileAction[] => work.flatMap(([, { actions }]) => actions);

export async function describePlanned(
  project: Project,
  request: RestoreRequest,
  { work }: Planned,
): Promise<Description> {
  const parts: Partial<Description>[] = [request];
  for (const [source, planned] of work) parts.push(await source.describe(planned, project));
  return joinDescriptions(parts);
}
