import path from 'node:path';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { Description, Left } from '../../sources/description.ts';
import { joinDescriptions } from '../../sources/description.ts';
import { openProjectOfStore } from '../../store/places-project.ts';
import type { Project } from '../../store/project.ts';
import type { Link } from '../../store/records.ts';
import type { Plan, PlanSummary } from './plan.ts';

/** A linked plan's paths, as they read from the project that it is linked to. */
export function seenFromOutside({ root, files, git, data, left, warnings, notes }: PlanSummary): Description {
  const absolute = (at: string): string => (path.isAbsolute(at) ? at : path.join(root, at));
  return {
    files: files.map((file) => ({ ...file, path: absolute(file.path) })),
    git: git.map((change) => ({ ...change, repository: absolute(change.repository) })),
    data,
    left: left.map((item) => ({ ...item, path: absolute(item.path) })),
    warnings,
    notes,
  };
}

/** Adds to a plan what reverses its linked work. `planThere` gives nothing where that has been done already. */
export async function withLinkedPlans(
  { context }: Project,
  plan: Plan,
  links: Link[],
  planThere: (other: Project, ids: string[]) => Promise<Plan | undefined>,
): Promise<Plan> {
  if (links.length === 0) return plan;
  const linked: Plan[] = [];
  const left: Left[] = [];
  for (const store of new Set(links.map((link) => link.store))) {
    const other = await openProjectOfStore(context, store);
    const ids = [...new Set(links.filter((link) => link.store === store).map(({ id }) => id))];
    const there = other && (await planThere(other, ids));
    if (there) linked.push(there);
    if (!other) left.push({ path: store, why: 'this store is gone, so what was recorded in it stays', failed: true });
  }
  const { request } = plan.basis;
  const operation = { ...request.operation, linked: linked.map(({ basis: { store, id } }) => ({ store, id })) };
  const own = joinDescriptions([plan, { left }]);
  const basis = {
    ...plan.basis,
    request: { ...request, operation, left: [...(request.left ?? []), ...left] },
    linked,
    own,
  };
  return { ...plan, ...joinDescriptions([own, ...linked.map(seenFromOutside)]), basis };
}

/** For a planner that finds nothing to do. */
export function ignoreNotFound(error: unknown): undefined {
  if (error instanceof ClawbackError && error.kind === 'not_found') return undefined;
  throw error;
}
