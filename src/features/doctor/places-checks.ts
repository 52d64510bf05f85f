// The stores of the user's configuration, of runtime state, and of other paths in no project.
import path from 'node:path';
import { diskUsage } from '../../platform/disk/disk-usage.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import { openPlacesProject, placesStores } from '../../store/places-project.ts';
import type { Check, CheckResult } from './finding.ts';
import { faultOfNewest } from './store-checks.ts';

/** Makes a project's check, with its repairs, in each of these stores. */
export const inPlaces =
  (check: Check): Check =>
  async ({ context, thorough }) => {
    const results: CheckResult[] = [];
    for (const { dir } of placesStores(context)) {
      const project = await openPlacesProject(context, path.basename(dir));
      for (const result of await check({ context, thorough, project }))
        results.push({ ...result, message: `${dir}: ${result.message}` });
    }
    return results;
  };

export const placesSummary: Check = async ({ project }) => {
  if (!project) return [];
  const { store } = project;
  const all = [...store.timeline.snapshots()];
  const fault = all[0] && (await faultOfNewest(store, all[0]));
  if (fault) return [fault];
  const what = `${plural(all.length, 'snapshot')} of your configuration, runtime state or other paths in no project`;
  return [{ status: 'ok', message: `${what} (${formatBytes(diskUsage(store.dir))})` }];
};
