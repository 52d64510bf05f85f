import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { isInside, upwards } from '../../platform/disk/paths.ts';
import { listIfPresent, lstatIfPresent, readIfPresent } from '../../platform/disk/read.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import { hostNamed } from '../index.ts';
import { clearMarks } from '../marks.ts';
import { applyChanges, type HostFileChange } from './file-change.ts';
import { applyEach, type HostChanges, type HostPlan, type InstallTarget, planHost } from './host-plan.ts';
import { planFolder } from './owned-files.ts';
import { findReceipt, type OriginalSettings, readReceipts, saveReceipt } from './receipts.ts';
import { NO_SETTINGS, openSettings } from './settings-file.ts';

function mentionsUs(file: string): boolean {
  return /clawback|agent-hook/.test(decodeTextFile(readIfPresent(file) ?? Buffer.alloc(0)).text);
}

function planSettings(
  context: Context,
  { host, root }: InstallTarget,
  file: string,
  original?: OriginalSettings,
): HostFileChange[] {
  const { settings } = hostNamed(host);
  // A host may have one entry for the user and for every workspace.
  const isShared = readReceipts(context).some((other) => other.original?.file === file && other.root !== root);
  // Settings that never named clawback are not ours to find fault with.
  if (!settings || isShared || !mentionsUs(file)) return [];
  const { json, change } = openSettings(file, settings.syntax);
  const edit = (): string | null | undefined => {
    settings.remove(json, original?.keys ?? []);
    if (json.text !== NO_SETTINGS || !original) return undefined;
    return original.existed || lstatIfPresent(file)?.isSymbolicLink() ? original.blank : null;
  };
  return [change(edit)];
}

function planOne(context: Context, target: InstallTarget): HostChanges {
  const { host, root, layout } = target;
  const receipt = findReceipt(context, host, root);
  const settings = layout.settings ? planSettings(context, target, layout.settings, receipt?.original) : [];
  const folders = [layout.plugin, layout.skill].flatMap((folder) => (folder ? planFolder(folder, new Map()) : []));
  return {
    changes: [...settings, ...folders.flatMap(({ changes }) => changes)],
    kept: folders.flatMap(({ foreign }) => foreign),
    receipt,
  };
}

/** With a `root`, for that project alone. */
export function planUninstall(context: Context, hosts: string[], root?: string): HostPlan[] {
  return hosts.map((host) => {
    const target = { host, root, layout: hostNamed(host).layout(context, root) };
    return planHost(target, () => planOne(context, target));
  });
}

function removeEmptyFolders({ changes, layout, receipt }: HostPlan): void {
  const holders = changes.flatMap(({ file }) => [...upwards(path.dirname(file))]);
  const ours = holders.filter(
    (folder) =>
      isInside(layout.skill, folder) ||
      (layout.plugin && isInside(layout.plugin, folder) && path.basename(folder) === 'clawback'),
  );
  const deepestFirst = [...new Set([...ours, ...(receipt?.madeFolders ?? [])])].sort().reverse();
  for (const folder of deepestFirst) {
    if (lstatIfPresent(folder)?.isDirectory() && listIfPresent(folder).length === 0) fs.rmdirSync(folder);
  }
}

export function applyUninstall(context: Context, plans: HostPlan[]): Promise<HostPlan[]> {
  return applyEach(plans, async (plan) => {
    await applyChanges(plan.changes);
    removeEmptyFolders(plan);
    if (!plan.receipt) return;
    await saveReceipt(context, plan);
    if (!readReceipts(context).some(({ host }) => host === plan.host)) clearMarks(context, plan.host);
  });
}
