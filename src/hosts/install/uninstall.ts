import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { isInside, upwards } from '../../platform/disk/paths.ts';
import { listIfPresent, lstatIfPresent, readIfPresent } from '../../platform/disk/read.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import type { HostName } from '../host-names.ts';
import { clearMarks } from '../marks.ts';
import { removeOurs } from './edit-settings.ts';
import { applyChanges, type HostFileChange } from './file-change.ts';
import { hostLayout } from './host-layout.ts';
import { applyEach, type HostPlan, type InstallTarget, planHost, type Work } from './host-plan.ts';
import { planFolder } from './owned-files.ts';
import { findReceipt, type Original, readReceipts, saveReceipt } from './receipts.ts';
import { NO_SETTINGS, openSettings } from './settings-file.ts';

function mentionsUs(file: string): boolean {
  return /clawback|agent-hook/.test(decodeTextFile(readIfPresent(file) ?? Buffer.alloc(0)).text);
}

function planSettings(
  context: Context,
  { host, root }: InstallTarget,
  file: string,
  original?: Original,
): HostFileChange[] {
  // OpenClaw has one entry for the user and for every workspace.
  const isShared = readReceipts(context).some((other) => other.original?.file === file && other.root !== root);
  // Settings that never named clawback are not ours to find fault with.
  if (isShared || !mentionsUs(file)) return [];
  const { json, change } = openSettings(file, host);
  const edit = (): string | null | undefined => {
    removeOurs(json, host, original?.keys ?? []);
    if (json.text !== NO_SETTINGS || !original) return undefined;
    return original.existed || lstatIfPresent(file)?.isSymbolicLink() ? original.blank : null;
  };
  return [change(edit)];
}

function planOne(context: Context, target: InstallTarget): Work {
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
export function planUninstall(context: Context, hosts: HostName[], root?: string): HostPlan[] {
  return hosts.map((host) => {
    const target = { host, root, layout: hostLayout(context, host, root) };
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
