import { inspectSettings } from '../../settings/load-settings.ts';
import { placesOf } from '../../settings/places.ts';
import { describeMistake } from '../../settings/toml/mistakes.ts';
import type { Check, CheckResult } from './finding.ts';

export const settingsCheck: Check = async ({ context, project }) => {
  const { settings, user, inForce, mistakes, pending } = await inspectSettings(
    project ? placesOf(project) : { home: context.home },
  );
  const results: CheckResult[] = mistakes.map((mistake) => ({
    status: 'fault',
    message: describeMistake(mistake),
    fix: 'Correct the file. Until then, the last good settings hold.',
  }));
  if (pending.length > 0) {
    const message = `Not in effect until you approve: ${pending.map(({ key }) => key).join(', ')}`;
    results.push({ status: 'warning', message, fix: 'clawback trust' });
  }
  if (!settings.enabled) {
    const scope = user.enabled === false && !('enabled' in inForce) ? ' --global' : '';
    results.push({
      status: 'warning',
      message: 'Automatic snapshots are off',
      fix: `clawback config set${scope} enabled true`,
    });
  }
  if (settings.policy.allow.length > 0) {
    results.push({ status: 'note', message: `These rules block nothing: ${settings.policy.allow.join(', ')}` });
  }
  return results.length > 0 ? results : [{ status: 'ok', message: 'No mistakes' }];
};
