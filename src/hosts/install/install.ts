import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { makePrivateFolder } from '../../platform/disk/durable.ts';
import { upwards } from '../../platform/disk/paths.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { installRuntime } from '../../platform/runtime/install-runtime.ts';
import { keepEverything } from '../../store/recovery-links.ts';
import type { Host, HostSettings } from '../host.ts';
import { hostNamed } from '../index.ts';
import { clearMarks } from '../marks.ts';
import { agentsFolder } from '../places.ts';
import { applyChanges, type HostFileChange } from './file-change.ts';
import { hookCommand } from './hook-command.ts';
import { pluginFiles, skillFiles } from './host-files.ts';
import { applyEach, type HostChanges, type HostPlan, type InstallTarget, planHost } from './host-plan.ts';
import { type FolderPlan, hasOwnedFiles, type OwnedFiles, planFolder } from './owned-files.ts';
import { findReceipt, type OriginalSettings, readReceipts, saveReceipt } from './receipts.ts';
import { openSettings } from './settings-file.ts';

/** A skill of that name that someone else put there, such as a clone of clawback, is left whole. */
function planSkill(folder: string, files: OwnedFiles): FolderPlan {
  const plan = planFolder(folder, files);
  const isForeign = !hasOwnedFiles(folder) && (plan.foreign.length > 0 || lstatIfPresent(folder)?.isSymbolicLink());
  return isForeign ? { changes: [], foreign: [folder] } : plan;
}

function planPlugin(context: Context, { host, layout }: InstallTarget): HostFileChange[] {
  if (!layout.plugin) return [];
  const { changes, foreign } = planFolder(layout.plugin, pluginFiles(context, hostNamed(host)));
  if (foreign.length === 0) return changes;
  throw new ClawbackError('conflict', `${foreign[0]} is not as clawback wrote it`, {
    hint: 'Move it away, then run the command again.',
  });
}

function planSettings(
  context: Context,
  host: Host,
  settings: HostSettings,
  file: string,
): { change: HostFileChange; original?: OriginalSettings } {
  const { json, exists, blank, change } = openSettings(file, settings.syntax);
  const original = settings.has(json)
    ? readReceipts(context).find((receipt) => receipt.original?.file === file)?.original
    : { file, existed: exists, blank, keys: settings.keysInUse(json) };
  return { original, change: change(() => void settings.add(json, hookCommand(context, host))) };
}

function planOne(context: Context, target: InstallTarget, skill: OwnedFiles): HostChanges {
  const { host, root, layout } = target;
  const known = hostNamed(host);
  const settings =
    known.settings && layout.settings ? planSettings(context, known, known.settings, layout.settings) : undefined;
  const skillPlan = planSkill(layout.skill, skill);
  // The settings come last, so that they never name a plugin that is not there yet.
  const changes = [...skillPlan.changes, ...planPlugin(context, target), ...(settings ? [settings.change] : [])];
  const folders = new Set(changes.flatMap(({ file }) => [...upwards(path.dirname(file))]));
  const earlier = findReceipt(context, host, root);
  const madeFolders = [...folders].filter((folder) => earlier?.madeFolders.includes(folder) || !lstatIfPresent(folder));
  const at = earlier?.at ?? new Date().toISOString();
  return { changes, kept: skillPlan.foreign, receipt: { host, root, at, original: settings?.original, madeFolders } };
}

/** With a `root`, for that project alone. */
export function planInstall(context: Context, hosts: string[], root?: string): HostPlan[] {
  const skill = skillFiles(context);
  return hosts.map((host) => {
    const target = { host, root, layout: hostNamed(host).layout(context, root) };
    return planHost(target, () => planOne(context, target, skill));
  });
}

/** Copies clawback into `CLAWBACK_HOME`, with the script that the hosts run. Calling it again upgrades both. */
export async function installHookScript(context: Context): Promise<void> {
  await installRuntime(context, { withHookScript: true });
  makePrivateFolder(agentsFolder(context));
}

export async function applyInstall(context: Context, plans: HostPlan[]): Promise<HostPlan[]> {
  if (plans.some(({ error }) => !error)) await installHookScript(context);
  const applied = await applyEach(plans, async (plan) => {
    await saveReceipt(context, plan, plan.receipt);
    await applyChanges(plan.changes);
    clearMarks(context, plan.host, ['unstarted']);
  });
  keepEverything(context.home);
  return applied;
}
