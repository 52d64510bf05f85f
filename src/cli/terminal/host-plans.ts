import type { HostPlan } from '../../hosts/install/host-plan.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { errorAsData } from './json.ts';
import type { Terminal } from './terminal.ts';

/** What a plan touches, with the many files of the skill or the plugin as their folder. */
function placesIn({ layout, changes }: HostPlan): [what: string, place: string][] {
  const touches = (place: string): boolean => changes.some(({ file }) => isInside(place, file));
  const parts = { settings: layout.settings, plugin: layout.plugin, skill: layout.skill };
  return Object.entries(parts).flatMap(([what, place]) => (place && touches(place) ? [[what, place]] : []));
}

/** `headline` words one host's outcome. */
export function printHostPlans(terminal: Terminal, plans: HostPlan[], headline: (plan: HostPlan) => string): void {
  for (const plan of plans) {
    if (plan.error) {
      terminal.showError(plan.error);
      continue;
    }
    terminal.out(headline(plan));
    for (const [what, place] of placesIn(plan)) terminal.out(['dim', `  ${what.padEnd(8)}  ${place}`]);
    for (const file of plan.kept) terminal.out(`  kept      ${file}, which is not as clawback wrote it`);
  }
}

export function hostPlanData(plan: HostPlan): object {
  const { host, root, changes, kept, error } = plan;
  return {
    host,
    scope: root ? 'project' : 'user',
    changed: !error && changes.length > 0,
    paths: error ? [] : placesIn(plan).map(([, place]) => place),
    kept,
    error: errorAsData(error),
  };
}

/** Exit 1 if every host was refused, and 3 if some were. */
export function markRefusals(terminal: Terminal, plans: HostPlan[]): void {
  if (!plans.some(({ error }) => error)) return;
  if (plans.every(({ error }) => error)) terminal.markFailed();
  else terminal.markPartial();
}
