import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../platform/disk/durable.ts';
import { lstatIfPresent } from '../platform/disk/read.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { decodeTextFile } from '../platform/text/text-file.ts';
import { readApprovals } from './approvals.ts';
import { checkSettings } from './check-settings.ts';
import { inspectSettings, refuseMistakes } from './load-settings.ts';
import { approvalsFile, inForceFile, placesOf, projectFile, type SettingsOwner, userFile } from './places.ts';
import { MAX_SETTINGS_BYTES } from './read-layer.ts';
import { readSmallFile } from './read-small-file.ts';
import { refuseLinkOut } from './refuse-link-out.ts';
import { settingAt } from './setting-at.ts';
import type { Values } from './settings.ts';
import { withSettingsLock } from './settings-lock.ts';
import { readState, writeState } from './state-file.ts';
import { editToml } from './toml/edit-toml.ts';
import { formatKey } from './toml/mistakes.ts';
import { parseToml, valueAt } from './toml/parse-toml.ts';

export interface SettingChange {
  file: string;
  key: string;
  /** What the file had, and what it has now. Undefined where it does not set the key. */
  before: unknown;
  after: unknown;
  /** Whether the file differs. A value that it already had is still approved. */
  changed: boolean;
}

interface SettingEdit {
  change: SettingChange;
  bytes: Buffer;
}

async function checkValue(key: string, value: unknown): Promise<void> {
  const [fault] = await settingAt(key).check(value);
  if (!fault) return;
  const suggestion = fault.suggestion ? ` Did you mean ${fault.suggestion}?` : '';
  throw new ClawbackError('usage', `${formatKey([...key.split('.'), ...fault.path])} ${fault.problem}.${suggestion}`, {
    hint: 'clawback config set --help',
  });
}

async function planEdit(file: string, key: string, value: unknown): Promise<SettingEdit> {
  const { text, encode } = decodeTextFile(readSmallFile(file, MAX_SETTINGS_BYTES) ?? Buffer.alloc(0));
  const { table, mistakes } = parseToml(file, text);
  refuseMistakes(mistakes);
  const before = valueAt(table, key.split('.'));
  const found = (await checkSettings(file, text)).mistakes;
  if (value !== undefined) await checkValue(key, value);
  // A misspelt key is no setting, but it can be removed.
  else if (!found.some((mistake) => mistake.key === key)) settingAt(key);
  refuseMistakes(found.filter((mistake) => !`${mistake.key}.`.replace('[', '.').startsWith(`${key}.`)));
  const edited = editToml(file, text, key.split('.'), value);
  const bytes = encode(edited);
  if (bytes.length > MAX_SETTINGS_BYTES) {
    throw new ClawbackError('usage', `${key} would make ${file} too large to read`, { hint: 'Give a shorter value.' });
  }
  return { change: { file, key, before, after: value, changed: edited !== text }, bytes };
}

async function write({ change: { file, changed }, bytes }: SettingEdit): Promise<void> {
  if (!changed) return;
  fs.mkdirSync(path.dirname(file), { recursive: true });
  await writeAtomically(file, bytes);
}

function editableFile(root: string): string {
  const file = projectFile(root);
  if (!lstatIfPresent(root)) {
    throw new ClawbackError('not_found', `The folder ${root} does not exist`, { hint: 'clawback projects' });
  }
  refuseLinkOut(root, file);
  return file;
}

/** Sets a key in the project's file, or removes it if `value` is undefined, and approves that one change. */
export async function setSetting(
  project: SettingsOwner,
  key: string,
  value: unknown,
  { dryRun = false } = {},
): Promise<SettingChange> {
  const file = editableFile(project.root);
  const { change } = await planEdit(file, key, value);
  if (dryRun) return change;
  await project.store.ensure();
  return withSettingsLock(project.context.home, async () => {
    const edit = await planEdit(file, key, value);
    const { settingsDir } = project;
    const approvals = readApprovals(settingsDir);
    // The file comes first: a kill between the two leaves a change that waits for approval.
    await write(edit);
    await writeState(approvalsFile(settingsDir), {
      ...approvals,
      settings: { ...approvals.settings, [key]: value },
      chosen: { ...approvals.chosen, [key]: value },
    });
    await writeState(inForceFile(settingsDir), { ...readState<Values>(inForceFile(settingsDir)), [key]: value });
    // Reading it makes this version the last good one.
    await inspectSettings(placesOf(project));
    return edit.change;
  });
}

/** The same for the user's own file, which needs no approval. */
export async function setUserSetting(
  home: string,
  key: string,
  value: unknown,
  { dryRun = false } = {},
): Promise<SettingChange> {
  const { change } = await planEdit(userFile(home), key, value);
  if (dryRun) return change;
  return withSettingsLock(home, async () => {
    const edit = await planEdit(userFile(home), key, value);
    await write(edit);
    await inspectSettings({ home });
    return edit.change;
  });
}
