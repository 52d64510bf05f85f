import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { writeAtomically } from '../../../platform/disk/durable.ts';
import { readIfPresent } from '../../../platform/disk/read.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { asJson } from '../../../platform/text/json-values.ts';
import { decodeTextFile } from '../../../platform/text/text-file.ts';
import { refuseLinkOut } from '../../../settings/refuse-link-out.ts';
import { withSettingsLock } from '../../../settings/settings-lock.ts';
import { linesOf, parseToml, valueAt } from '../../../settings/toml/parse-toml.ts';
import { replaceApproved } from '../../../settings/trust.ts';
import { hooks as hooksKind } from '../../../settings/trusted-files/hooks.ts';
import type { Project } from '../../../store/project.ts';
import { isOfProject } from '../../extensions/layered-files.ts';
import type { ExtensionScope } from '../../extensions/scope.ts';
import { loadRegistry } from '../load-registry.ts';
import { findHook, type ListedHook } from './list-hooks.ts';

/** Changes or adds one line, so comments and layout stay. Undefined if the file does not define the hook. */
function withEnabled(file: string, bytes: Buffer, name: string, enabled: boolean): Buffer | undefined {
  const { text, encode } = decodeTextFile(bytes);
  const { table } = parseToml(file, text);
  const tables: Record<string, unknown>[] = Array.isArray(table.hooks) ? table.hooks : [];
  const index = tables.findLastIndex((each) => valueAt(each, ['name']) === name);
  if (index < 0) return undefined;
  if ((tables[index]?.enabled ?? true) === enabled) return bytes;
  const lines = text.split('\n');
  const own = linesOf(text, ['hooks', index, 'enabled']);
  const at = (own ?? linesOf(text, ['hooks', index, 'name']))?.last ?? 1;
  const line = lines[at - 1] ?? '';
  if (own) lines[at - 1] = line.replace(/(=\s*)(true|false)/, `$1${enabled}`);
  else lines.splice(at, 0, `${/^\s*/.exec(line)?.[0]}enabled = ${enabled}`);
  const wanted = { ...table, hooks: tables.with(index, { ...tables[index], enabled }) };
  const edited = lines.join('\n');
  if (isDeepStrictEqual(asJson(parseToml(file, edited).table), asJson(wanted))) return encode(edited);
  throw new ClawbackError('settings', `${name} cannot be changed in ${file} without disturbing the rest`, {
    hint: 'Edit the file by hand.',
  });
}

/** The same edit goes into the approved copy, so this change is approved and no other that waits in the file. */
async function editApproved(project: Project, { name, file = '' }: ListedHook, enabled: boolean): Promise<void> {
  const { copies } = await loadRegistry(project);
  if (!copies[file]) return;
  const files = Object.entries(copies).map(([original, copy]) => {
    const bytes = fs.readFileSync(copy);
    const edited = original === file ? withEnabled(file, bytes, name, enabled) : undefined;
    return { path: path.relative(project.root, original), bytes: edited ?? bytes };
  });
  await replaceApproved(project, hooksKind, files);
}

export interface Toggled {
  name: string;
  file: string;
  enabled: boolean;
  changed: boolean;
}

/** Switches a hook on or off in the file that defines it, or that switches it. */
export async function setEnabled(
  scope: ExtensionScope | Project,
  name: string,
  enabled: boolean,
  { dryRun = false } = {},
): Promise<Toggled> {
  const found = await findHook(scope, name);
  const hook = { ...found, ...found.switchedIn };
  const { file = '' } = hook;
  if (enabled && scope.settings.hooks.disabled.includes(name)) {
    throw new ClawbackError('refused', `The setting hooks.disabled switches ${name} off`, {
      hint: 'Take it out of that list: clawback config get hooks.disabled',
    });
  }
  const project = 'store' in scope && isOfProject(hook.origin) ? scope : undefined;
  if (project) refuseLinkOut(project.root, file);
  const edit = (): Buffer | undefined => {
    const bytes = readIfPresent(file);
    const edited = bytes && withEnabled(file, bytes, name, enabled);
    // A project's hook that is gone from its file still has its approved copy to change.
    if (edited || project) return bytes && edited?.equals(bytes) ? undefined : edited;
    throw new ClawbackError('settings', `${name} cannot be found in ${file} as it is now`, {
      hint: 'clawback hooks validate',
    });
  };
  const changed = edit() !== undefined || hook.enabled !== enabled;
  if (dryRun || !changed) return { name, file, enabled, changed };
  await project?.store.ensure();
  await withSettingsLock(scope.context.home, async () => {
    const edited = edit();
    // The file comes first: a kill between the two leaves a change that waits for approval.
    if (edited) await writeAtomically(file, edited);
    if (project) await editApproved(project, hook, enabled);
  });
  return { name, file, enabled, changed };
}
