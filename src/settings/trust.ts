import fs from 'node:fs';
import path from 'node:path';
import { makePrivateFolder, writeAtomically } from '../platform/disk/durable.ts';
import { listIfPresent } from '../platform/disk/read.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { type Approvals, readApprovals } from './approvals.ts';
import { inspectSettings, refuseMistakes } from './load-settings.ts';
import { approvalsFile, approvedCopiesFolder, inForceFile, placesOf, type SettingsOwner } from './places.ts';
import type { Values } from './settings.ts';
import { withSettingsLock } from './settings-lock.ts';
import { writeState } from './state-file.ts';
import { trustedKinds } from './trusted-files/index.ts';
import type { TrustedKind } from './trusted-files/kind.ts';
import { copyPath, digestOf, type ReviewedFile, reviewFiles } from './trusted-files/review-files.ts';
import type { PendingSetting } from './values-in-force.ts';

export interface TrustPlan {
  /** The changes to the settings that would take effect. */
  settings: PendingSetting[];
  /** Every trusted file, those already approved too. */
  files: (ReviewedFile & { kind: TrustedKind })[];
  /** The project's settings as they were read. These are approved, whatever the file holds by then. */
  values: Values;
}

export async function planTrust(project: SettingsOwner, kinds = trustedKinds): Promise<TrustPlan> {
  if (!fs.existsSync(project.root)) {
    throw new ClawbackError('not_found', `The folder ${project.root} does not exist`, { hint: 'clawback projects' });
  }
  const report = await inspectSettings(placesOf(project));
  refuseMistakes(report.mistakes);
  const files: TrustPlan['files'] = [];
  for (const kind of kinds) files.push(...(await reviewFiles(project, kind)).map((file) => ({ ...file, kind })));
  return { settings: report.pending, files, values: report.project };
}

async function keepCopies(
  stateDir: string,
  files: Omit<TrustPlan['files'][number], 'state'>[],
): Promise<Approvals['files']> {
  const digests: Approvals['files'] = {};
  for (const { kind, path: file, bytes } of files) {
    if (!bytes) continue;
    const digest = digestOf(bytes);
    const copy = copyPath(stateDir, digest, file);
    makePrivateFolder(path.dirname(copy));
    await writeAtomically(copy, bytes, { mode: 0o700 });
    digests[kind.id] = { ...digests[kind.id], [file]: digest };
  }
  return digests;
}

function dropOtherCopies(stateDir: string, files: Approvals['files']): void {
  const kept = new Set(Object.values(files).flatMap((digests) => Object.values(digests)));
  const folder = approvedCopiesFolder(stateDir);
  for (const name of listIfPresent(folder)) {
    if (!kept.has(name)) fs.rmSync(path.join(folder, name), { recursive: true, force: true });
  }
}

export async function applyTrust(project: SettingsOwner, plan: TrustPlan): Promise<void> {
  await project.store.ensure();
  await withSettingsLock(project.context.home, async () => {
    const { settingsDir } = project;
    const { chosen } = readApprovals(settingsDir);
    const approvals: Approvals = { settings: plan.values, chosen, files: await keepCopies(settingsDir, plan.files) };
    await writeState(approvalsFile(settingsDir), approvals);
    await writeState(inForceFile(settingsDir), plan.values);
    dropOtherCopies(settingsDir, approvals.files);
    // Reading it makes this version the last good one, also in a store that is new.
    await inspectSettings(placesOf(project));
  });
}

/** Makes these the approved files of one kind, for a command that approves its own change. Hold the settings' lock. */
export async function replaceApproved(
  { settingsDir }: SettingsOwner,
  kind: TrustedKind,
  files: Pick<ReviewedFile, 'path' | 'bytes'>[],
): Promise<void> {
  const approvals = readApprovals(settingsDir);
  const kept = await keepCopies(
    settingsDir,
    files.map((file) => ({ ...file, kind })),
  );
  await writeState(approvalsFile(settingsDir), { ...approvals, files: { ...approvals.files, ...kept } });
}
