import type { Context } from '../../context/context.ts';
import { effectOf, openerFor } from '../../engine/turns/effect.ts';
import type { Turn } from '../../engine/turns/turns.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { type KnownStore, knownStores } from '../../store/descriptor.ts';
import { HOME_STORE, knownPlaces } from '../../store/home-store.ts';
import { Store } from '../../store/store.ts';
import { isFileChange } from './compare.ts';
import { linkedChanges } from './linked-changes.ts';
import { describeProject, type KnownProject, listProjects } from './list-projects.ts';
import { loggedTurns } from './logged-turns.ts';
import { stillDeleted } from './still-deleted.ts';
import { unsavedIn } from './unsaved-changes.ts';

/** Losses and blocked calls are counted over this many of the agents' latest turns. */
export const TURNS_COUNTED = 20;

export interface ProjectOverview extends KnownProject {
  /** The newest by an agent that changed something, or tried to. */
  lastTurn: Pick<Turn, 'id' | 'at' | 'title' | 'actor'> | null;
  /** Files that agents deleted, and that have not come back. */
  deleted: number;
  /** Paths that agents harmed, and that no snapshot holds. */
  unsaved: number;
  blocked: number;
  /** Why its store could not be read. */
  problem?: string;
}

async function addTurns(overview: ProjectOverview, store: Store): Promise<void> {
  const [deleted, unsaved] = [new Set<string>(), new Set<string>()];
  let turns = 0;
  for (const { id, kind, at, title, actor, steps } of loggedTurns(store)) {
    if (kind !== 'agent') continue;
    if (turns++ === TURNS_COUNTED) break;
    overview.lastTurn ??= { id, at, title: store.redactor.text(title), actor };
    overview.blocked += steps.filter(({ operation }) => operation?.outcome === 'blocked').length;
    const parts = [await effectOf(openerFor(store), steps), ...(await linkedChanges(store, steps))];
    const files = parts.flatMap((part) => part.files);
    for (const { path } of stillDeleted(overview.root, files).filter(isFileChange)) deleted.add(path);
    for (const { path } of unsavedIn(files)) unsaved.add(path);
    Object.assign(overview, { deleted: deleted.size, unsaved: unsaved.size });
  }
}

async function overviewOf(
  context: Context,
  project: KnownProject,
  known: KnownStore | undefined,
): Promise<ProjectOverview> {
  context.progress(`Reading ${project.root}`);
  const overview: ProjectOverview = { ...project, lastTurn: null, deleted: 0, unsaved: 0, blocked: 0 };
  try {
    if (known) await addTurns(overview, new Store(context, known));
  } catch (error) {
    overview.problem = explain(error).message;
  }
  return overview;
}

/** Every project that has a store, with what agents have lately done to it. It scans none, and changes nothing. */
export async function allProjects(context: Context): Promise<ProjectOverview[]> {
  const stores = new Map(knownStores(context.home).map((known) => [known.dir, known]));
  const overviews: ProjectOverview[] = [];
  for (const project of listProjects(context))
    overviews.push(await overviewOf(context, project, stores.get(project.store)));
  // Agents that work in no project are recorded in the home store.
  const home = knownPlaces(context.home, HOME_STORE);
  const ofHome = await overviewOf(context, describeProject(home.dir, context.userHome, 'present'), home);
  return ofHome.lastTurn || ofHome.problem ? [...overviews, ofHome] : overviews;
}
