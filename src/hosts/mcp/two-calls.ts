import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { applyPlan } from '../../engine/restore/apply-plan.ts';
import type { Plan, PlanSummary } from '../../engine/restore/plan.ts';
import { summaryOf } from '../../engine/restore/plan.ts';
import { planPatches } from '../../features/history/plan-patches.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { digestOf } from '../../platform/text/digest.ts';
import { hasContent } from '../../store/entry.ts';
import type { Project } from '../../store/project.ts';
import { MOST_FILES, showPatches } from './patch-text.ts';
import type { OpenProject } from './tool.ts';

const MOST_PLANS = 20;

export const applyInput = z
  .string()
  .optional()
  .describe('The plan_id of an earlier call, to carry that plan out. Other arguments are then not used');

/** Makes a plan. The second time it is given the snapshot that the first one chose, since `@1` moves. */
export type Planner = (project: Project, snapshot?: string) => Promise<Plan>;

interface Shown {
  cwd: string;
  planner: Planner;
  snapshot?: string;
  fingerprint: string;
}

/** Of what each path would become, so that another turn's changes to the same files do not pass for this plan. */
function fingerprintOf(plan: Plan): string {
  const contents = plan.basis.contents.map(({ wanted }) => hasContent(wanted) && wanted.id);
  return digestOf(
    JSON.stringify([plan.files.map(({ path, action }) => [path, action]), plan.git, plan.data, contents]),
  );
}

function bounded<Given extends PlanSummary>({ warnings, ...plan }: Given, { context }: Project): object {
  for (const warning of warnings) context.warn(warning);
  const left = plan.left.toSorted((a, b) => Number(b.failed) - Number(a.failed));
  const counts = { fileCount: plan.files.length, leftCount: left.length };
  return { ...plan, files: plan.files.slice(0, MOST_FILES), left: left.slice(0, MOST_FILES), ...counts };
}

/** The plans that one tool has shown. Each can be applied once, and only while it is still what would happen. */
export class TwoCalls {
  readonly #shown = new Map<string, Shown>();
  readonly #tool: string;

  constructor(tool: string) {
    this.#tool = tool;
  }

  async plan(open: OpenProject, planner: Planner): Promise<object> {
    const project = await open();
    const plan = await planner(project);
    const planId = `plan_${randomBytes(5).toString('hex')}`;
    this.#shown.set(planId, {
      cwd: project.context.cwd,
      planner,
      snapshot: plan.snapshot,
      fingerprint: fingerprintOf(plan),
    });
    for (const old of [...this.#shown.keys()].slice(0, -MOST_PLANS)) this.#shown.delete(old);
    const next = `Nothing has changed yet. To carry this out, call ${this.#tool} with {"apply": "${planId}"}.`;
    return {
      applied: false,
      planId,
      next,
      ...bounded(summaryOf(plan), project),
      ...(await showPatches(planPatches(project, plan, { byLine: true }))),
    };
  }

  async apply(open: OpenProject, planId: string): Promise<object> {
    const hint = `Call ${this.#tool} without apply, for a new plan.`;
    const shown = this.#shown.get(planId);
    if (!shown)
      throw new ClawbackError('not_found', `${planId} is not a plan of ${this.#tool} that waits to be applied`, {
        hint,
      });
    this.#shown.delete(planId);
    const project = await open('read', shown.cwd);
    const plan = await shown.planner(project, shown.snapshot);
    if (fingerprintOf(plan) !== shown.fingerprint) {
      throw new ClawbackError('conflict', 'The project changed after the plan was made, so nothing was done', { hint });
    }
    return { applied: true, ...bounded(await applyPlan(project, plan), project) };
  }
}
