import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../../platform/disk/paths.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import type { Description, Left } from '../../sources/description.ts';
import { countChanges, joinDescriptions } from '../../sources/description.ts';
import { folderOfProject, placesFolder } from '../../store/home-store.ts';
import { openProjectOfStore } from '../../store/places-project.ts';
import type { Project } from '../../store/project.ts';
import type { Link } from '../../store/records.ts';
import { reversedOperations } from '../turns/reversed.ts';
import type { Plan, PlanSummary } from './plan.ts';

const isPlacesRoot = (home: string, root: string): boolean => isInside(placesFolder(home), root);

/** Adds what linked plans show, with their paths as they read from this project. */
export function withLinked({ context }: Project, own: Description, linked: PlanSummary[]): Description {
  const parts = linked.map(({ root, ...part }): Description => {
    const absolute = (at: string): string =>
      path.isAbsolute(at) || isPlacesRoot(context.home, root) ? at : path.join(root, at);
    return {
      ...part,
      files: part.files.map((file) => ({ ...file, path: absolute(file.path) })),
      git: part.git.map((change) => ({ ...change, repository: absolute(change.repository) })),
      left: part.left.map((item) => ({ ...item, path: absolute(item.path) })),
    };
  });
  const all = joinDescriptions([own, ...parts]);
  return { ...all, warnings: [...new Set(all.warnings)], notes: [...new Set(all.notes)] };
}

/** A plan for one store, and the work in others that goes with what it reverses. */
export type PlanAndLinks = [Plan, Link[]];

type PlanThere = (other: Project, ids: string[]) => Promise<PlanAndLinks | undefined>;

/** Each store is cleaned up on its own, so one may have lost what another still has of these steps or turns. */
function wasCleanedUp({ store }: Project, ids: string[]): boolean {
  const isGone = (snapshot?: string): boolean => snapshot !== undefined && !store.timeline.find(snapshot);
  for (const id of ids)
    for (const record of store.timeline.records(`"id":"${id}"`)) {
      if (record.type !== 'operation' || record.before === record.after) continue;
      if ([record.before, record.after].some(isGone) && !reversedOperations(store).has(record.id)) return true;
    }
  return false;
}

/** The plans for all the stores that links lead to, and what cannot be reached. */
async function followLinks(
  { context, store }: Project,
  first: Link[],
  planThere: PlanThere,
): Promise<[Plan[], Left[]]> {
  const [links, seen] = [[...first], new Set([store.dir])];
  const plans: Plan[] = [];
  const left: Left[] = [];
  for (const { store: dir } of links) {
    if (seen.has(dir)) continue;
    seen.add(dir);
    const other = await openProjectOfStore(context, dir);
    if (!other) {
      left.push({ path: dir, why: 'this store is gone, so what was recorded in it stays', failed: true });
      continue;
    }
    const ids = [...new Set(links.filter((link) => link.store === dir).map(({ id }) => id))];
    if (wasCleanedUp(other, ids))
      left.push({
        path: folderOfProject(other),
        why: 'snapshots of it from that time have been removed, so what they held stays',
        failed: true,
      });
    const [there, more = []] =
      (await planThere(other, ids).catch((error) => {
        // As after a worktree was merged and removed.
        const isGone = !fs.existsSync(other.root) && !isPlacesRoot(context.home, other.root);
        if (error.kind !== 'conflict' || !isGone) throw error;
        left.push({ path: other.root, why: 'it has been moved or deleted since', failed: false });
      })) ?? [];
    if (there) plans.push(there);
    links.push(...more);
  }
  // A project cannot come back before the folder that held it.
  return [plans.sort((a, b) => (a.root < b.root ? -1 : 1)), left];
}

/** Each plan learns of the others, so that a redo from any of the projects covers them all. */
function tiedTo(plan: Plan, all: Plan[]): Plan {
  const { request, id } = plan.basis;
  const linked = all.flatMap(({ basis }) => (basis.id === id ? [] : { store: basis.store, id: basis.id }));
  const inPart = request.inPart || all.some(({ basis }) => basis.request.inPart);
  // Those that are applied before it may change what it finds, so it is never taken as fresh.
  const basis = {
    ...plan.basis,
    madeAt: 0,
    request: { ...request, inPart, operation: { ...request.operation, linked } },
  };
  return { ...plan, basis };
}

function alsoNote({ context }: Project, linked: Plan[]): string[] {
  const reached = linked.filter((plan) => countChanges(plan) > 0 && !isPlacesRoot(context.home, plan.root));
  if (reached.length === 0) return [];
  return [`This covers ${plural(reached.length, 'other project')} too: ${reached.map(({ root }) => root).join(', ')}`];
}

/** Adds to a plan what reverses its linked work. `planThere` gives nothing where that has been done already. */
export async function withLinkedPlans(
  project: Project,
  [given, links]: PlanAndLinks,
  planThere: PlanThere,
): Promise<Plan> {
  const [others, left] = await followLinks(project, links, planThere);
  if (others.length + left.length === 0) return given;
  const [plan = given, ...linked] = [given, ...others].map((each, _, all) => tiedTo(each, all));
  const added = { left, notes: alsoNote(project, linked) };
  const own = joinDescriptions([plan, added]);
  const { left: allLeft, notes } = joinDescriptions([plan.basis.request, added]);
  const request = { ...plan.basis.request, left: allLeft, notes };
  const shown = withLinked(project, own, linked);
  return { ...plan, ...shown, basis: { ...plan.basis, request, linked, own } };
}

/** For a planner that finds nothing to do. */
export function ignoreNotFound(error: unknown): undefined {
  if (error instanceof ClawbackError && error.kind === 'not_found') return undefined;
  throw error;
}
