import fs from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { readApprovals } from './approvals.ts';
import {
  inForceFile,
  PROJECT_SETTINGS,
  projectCacheFile,
  projectFile,
  type SettingsPlaces,
  userCacheFile,
  userFile,
} from './places.ts';
import { type Layer, readLayer } from './read-layer.ts';
import { layerValues, type Settings, type Values, withDefaults } from './settings.ts';
import { readState, rememberState } from './state-file.ts';
import { describeMistake, type Mistake } from './toml/mistakes.ts';
import { type PendingSetting, valuesInForce } from './values-in-force.ts';

export interface LoadOptions extends SettingsPlaces {
  warn(message: string): void;
}

/** The settings, with all that went into them. */
export interface SettingsReport {
  settings: Settings;
  user: Values;
  /** What the project's file asks for. */
  project: Values;
  /** The project's values that apply. */
  inForce: Values;
  pending: PendingSetting[];
  mistakes: Mistake[];
}

const NOTHING: Layer = { values: {}, mistakes: [] };

export async function inspectSettings({ home, root, stateDir, mainStateDir }: SettingsPlaces): Promise<SettingsReport> {
  const user = await readLayer(userFile(home), userCacheFile(home));
  const state = root === undefined ? undefined : stateDir;
  const project = root === undefined ? NOTHING : await readLayer(projectFile(root), state && projectCacheFile(state));
  const { settings: approved, chosen } = readApprovals(state);
  const previous = state ? readState<Values>(inForceFile(state)) : {};
  const layers = { user: user.values, project: project.values, approved, chosen, previous };
  const own = valuesInForce(layers);
  const isSettled = own.pending.length === 0 && isDeepStrictEqual(own.inForce, previous);
  // A linked worktree starts with no approvals, but may have the very values that its main checkout approved.
  // Once such a value is in force, it stays until its change or removal is approved.
  const isInUse = (key: string, value: unknown): boolean =>
    isDeepStrictEqual(project.values[key], value) ||
    (isDeepStrictEqual(previous[key], value) &&
      !(key in approved && isDeepStrictEqual(project.values[key], approved[key])));
  const inherited = readApprovals(isSettled ? undefined : mainStateDir?.());
  const shared = Object.entries(inherited.settings).filter(([key, value]) => isInUse(key, value));
  const { inForce, pending } =
    shared.length > 0
      ? valuesInForce({
          ...layers,
          approved: { ...approved, ...Object.fromEntries(shared) },
          chosen: { ...inherited.chosen, ...chosen },
        })
      : own;
  if (state && !isDeepStrictEqual(inForce, previous)) await rememberState(inForceFile(state), inForce);
  return {
    settings: withDefaults(layerValues(inForce, user.values)),
    user: user.values,
    project: project.values,
    inForce,
    pending,
    mistakes: [...user.mistakes, ...project.mistakes],
  };
}

// Values stay out of this line: it can reach an agent's transcript.
function warnOfPending({ root, warn }: LoadOptions, pending: PendingSetting[]): void {
  // When the whole folder is gone, nobody changed a setting, and what was in force is what a recovery needs.
  if (pending.length === 0 || !root || !fs.existsSync(root)) return;
  const changes = pending.map(({ key, removed, risk }) => `${removed ? 'removing ' : ''}${key} (${risk})`).join(', ');
  warn(`${PROJECT_SETTINGS}: not in effect until a person approves it with \`clawback trust\`: ${changes}.`);
}

export function warnOfMistakes(mistakes: Mistake[], warn: LoadOptions['warn']): void {
  for (const mistake of mistakes) warn(`${describeMistake(mistake)} The last good settings hold in its place.`);
}

/** Never fails over the settings: a mistake is a warning, and the last good value holds. */
export async function loadSettings(options: LoadOptions): Promise<Settings> {
  const { settings, mistakes, pending } = await inspectSettings(options);
  warnOfMistakes(mistakes, options.warn);
  warnOfPending(options, pending);
  return settings;
}

export function refuseMistakes(mistakes: Mistake[]): void {
  const [first, ...details] = mistakes.map(describeMistake);
  if (first)
    throw new ClawbackError('settings', first, { details, hint: 'Correct the file, then run the command again.' });
}

/** For commands that would do the wrong thing on stale settings: a mistake is an error. */
export async function loadSettingsStrictly(options: LoadOptions): Promise<Settings> {
  const { settings, mistakes, pending } = await inspectSettings(options);
  refuseMistakes(mistakes);
  warnOfPending(options, pending);
  return settings;
}
