import type { Context } from '../../context/context.ts';
import { type ListedSetting, listSettings } from '../../settings/list-settings.ts';
import { inspectSettings, loadSettings } from '../../settings/load-settings.ts';
import { placesOf, type SettingsPlaces } from '../../settings/places.ts';
import { setSetting, setUserSetting } from '../../settings/set-setting.ts';
import { settingAt, valueFromWords } from '../../settings/setting-at.ts';
import { findProjectRoot } from '../../store/find-project.ts';
import { openProject, type Project } from '../../store/project.ts';
import { noteDone } from '../../store/record-operation.ts';
import { command, flag, group, type Invocation, type Option } from '../command.ts';
import { asData, showValue } from '../terminal/setting-values.ts';
import { printTable } from '../terminal/table.ts';

type Scoped = Invocation<{ global: Option<boolean> }>;

const options = { global: flag("Use your own settings, in CLAWBACK_HOME, and not the project's", 'g') };

/** Warnings come later, so that they describe the settings as this command leaves them. */
const openQuietly = (context: Context): Promise<Project> => openProject({ ...context, warn: () => {} });

async function listed({ context, options }: Scoped, also?: string[]): Promise<ListedSetting[]> {
  const userOnly = options.global || findProjectRoot(context) === undefined;
  const places: SettingsPlaces = userOnly ? { home: context.home } : placesOf(await openQuietly(context));
  await loadSettings({ ...places, warn: context.warn });
  return listSettings(await inspectSettings(places), also);
}

async function change({ context, options, terminal }: Scoped, key: string, value: unknown): Promise<unknown> {
  const { dryRun } = options;
  const project = options.global ? undefined : await openQuietly(context);
  const { file, before, changed } = await (project
    ? setSetting(project, key, value, { dryRun })
    : setUserSetting(context.home, key, value, { dryRun }));
  if (project && !dryRun) {
    // Any text could be a secret that no scanner knows, so only numbers and switches are logged.
    const shown = typeof value === 'number' || typeof value === 'boolean' ? ` = ${value}` : '';
    const reason = `${value === undefined ? 'unset' : 'set'} ${key}${shown}`;
    await noteDone(project, { command: 'config', reason, outcome: 'ok' });
  }
  const line = value === undefined ? `${key} is not set` : `${key} = ${showValue(value)}`;
  const earlier = changed && before !== undefined ? ` (was ${showValue(before)})` : '';
  terminal.out(dryRun ? 'DRY-RUN: ' : '', `${line} in ${file}`, earlier);
  await loadSettings({ ...(project ? placesOf(project) : { home: context.home }), warn: context.warn });
  return { file, key, before: asData(before), after: asData(value), changed, dryRun };
}

const list = command({
  description: 'Show every setting in force, and where its value comes from',
  aliases: ['ls'],
  options,
  examples: ['clawback config list'],
  async run(invocation) {
    const settings = await listed(invocation);
    const rows = settings.map(({ key, value, origin, pending }) => [
      key,
      origin,
      showValue(value) + (pending ? '  (a change waits for `clawback trust`)' : ''),
    ]);
    printTable(invocation.terminal, rows, ['KEY', 'FROM', 'VALUE']);
    return { settings: settings.map((setting) => ({ ...setting, value: asData(setting.value) })) };
  },
});

const get = command({
  description: 'Print the value in force\nText is printed bare, and a list as JSON.',
  arguments: '<KEY>',
  options,
  examples: ['clawback config get retention_days'],
  async run(invocation) {
    const [key = ''] = invocation.args;
    settingAt(key);
    const setting = (await listed(invocation, [key])).find((each) => each.key === key);
    const value = setting?.value ?? '';
    invocation.terminal.out(typeof value === 'string' ? value : showValue(value));
    return { ...setting, value: asData(setting?.value) };
  },
});

const set = command({
  description:
    'Change a setting, and approve that change\nComments in the file stay. A list is given as several words, or as ' +
    'TOML, and replaces the whole list. Other changes that wait for `clawback trust` keep waiting.',
  arguments: '<KEY> <VALUE...>',
  options,
  changes: true,
  examples: [
    'clawback config set retention_days 30',
    "clawback config set exclude_patterns 'videos/' '*.iso'",
    "clawback config set commit.validate 'npm test'",
    'clawback config set --global commit.style imperative',
  ],
  async run(invocation) {
    const [key = '', ...words] = invocation.args;
    return change(invocation, key, valueFromWords(key, words));
  },
});

const unset = command({
  description: 'Remove a setting from its file, and approve that change',
  arguments: '<KEY>',
  options,
  changes: true,
  examples: ['clawback config unset retention_days'],
  run: (invocation) => change(invocation, invocation.args[0] ?? '', undefined),
});

export default group({
  description:
    "The project's .clawback/config.toml goes over your own CLAWBACK_HOME/config.toml, and that over the defaults.",
  subcommands: { list, get, set, unset },
  fallback: 'list',
});
