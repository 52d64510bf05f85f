import { inspectSettings, refuseMistakes } from './load-settings.ts';
import type { SettingsOwner } from './places.ts';

type PossibleSettingsOwner = Pick<SettingsOwner, 'context'> & Partial<Pick<SettingsOwner, 'root' | 'settingsDir'>>;

/**
 * Whatever deletes for good, or sends something away, calls this first: the line with the mistake may be the one that
 * was to prevent it. With no `root`, only the user's own settings are read.
 */
export async function refuseBrokenSettings({ context, root, settingsDir }: PossibleSettingsOwner): Promise<void> {
  refuseMistakes((await inspectSettings({ home: context.home, root, stateDir: settingsDir })).mistakes);
}
