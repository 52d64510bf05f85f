import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { locateGit } from '../../git/locate.ts';
import { userGit } from '../../git/run-git.ts';
import { makePrivateFolder, writeAtomically } from '../../platform/disk/durable.ts';
import { listIfPresent, lstatIfPresent, readIfPresent } from '../../platform/disk/read.ts';
import { isTemporary } from '../../platform/disk/temporary.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { readTemplate } from '../../platform/package-root.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import { encodeFor } from '../setup/edit-file.ts';
import { updateIndex } from './format/checkpoint-index.ts';
import { commitRecords, refuseRemotes } from './repository/commit-records.ts';
import { installOpsStateGuard } from './repository/install-guard.ts';
import { withOpsLock } from './repository/lock.ts';
import { locateOpsState, type OpsState, type OpsStateOptions } from './repository/ops-state.ts';
import { isOpsState, MARKER, PAYLOAD_FOLDERS, TRACKED_FOLDERS } from './repository/rules.ts';

export interface OpsStateSetup {
  opsState: string;
  /** False if it was there already. */
  created: boolean;
  /** The pre-commit hook. Absent in a dry run. */
  hook?: string;
  dryRun: boolean;
}

const OWN_NAMES = [MARKER, '.git', '.gitignore', 'README.md', 'hooks', ...TRACKED_FOLDERS, ...PAYLOAD_FOLDERS];
const LITTER = /^(\.DS_Store|lost\+found)$/;

/** The guard would refuse every commit in a repository that was named by mistake. */
export async function refuseUnfitFolder(ops: OpsState): Promise<void> {
  const hint = 'Name a new or empty folder with --ops-state DIR.';
  if (lstatIfPresent(ops.dir)?.isDirectory() === false) {
    throw new ClawbackError('refused', `${ops.dir} is not a folder`, { hint });
  }
  if (isOpsState(ops.dir)) return;
  await refuseRemotes(ops);
  const foreign = listIfPresent(ops.dir).find(
    (name) => !OWN_NAMES.includes(name) && !LITTER.test(name) && !isTemporary(name),
  );
  if (foreign) throw new ClawbackError('refused', `${ops.dir} is not an ops-state, and holds ${foreign}`, { hint });
}

/** Also closes the folders of an ops-state from the shell scripts, whose archives everyone could read. */
export function makeFolders({ dir }: OpsState): void {
  for (const name of [...PAYLOAD_FOLDERS, ...TRACKED_FOLDERS]) makePrivateFolder(path.join(dir, name));
  for (const name of PAYLOAD_FOLDERS) fs.chmodSync(path.join(dir, name), 0o700);
}

async function ignorePayloads({ dir }: OpsState): Promise<void> {
  const file = path.join(dir, '.gitignore');
  const before = readIfPresent(file) ?? Buffer.alloc(0);
  const found = decodeTextFile(before);
  const { text } = found;
  const present = text.split('\n').map((line) => line.replace(/^\//, ''));
  const wanted = readTemplate('ops-state/gitignore').trimEnd().split('\n');
  const missing = wanted.filter((line) => !present.includes(line.replace(/^\//, '')));
  const edited = missing.length > 0 ? `${text.replace(/[^\n]$/, '$&\n')}${missing.join('\n')}\n` : text;
  const after = encodeFor('git', found, edited);
  if (!after.equals(before)) await writeAtomically(file, after);
}

/** Makes whatever is missing, and returns the guard's hook. The caller holds the lock. */
export async function setUp(ops: OpsState): Promise<string> {
  const { dir, context } = ops;
  const addFile = async (name: string, text: string): Promise<void> => {
    if (!lstatIfPresent(path.join(dir, name))) await writeAtomically(path.join(dir, name), text);
  };
  makeFolders(ops);
  await ignorePayloads(ops);
  if (!locateGit(dir)) await userGit(dir, context.env).run(['-c', 'init.defaultBranch=main', 'init', '--quiet']);
  const hook = await installOpsStateGuard(context, dir);
  await addFile('README.md', readTemplate('ops-state/readme.md'));
  for (const name of TRACKED_FOLDERS) await addFile(`${name}/.gitkeep`, '');
  await updateIndex(ops);
  await addFile(MARKER, 'This repository holds runtime state. It never has a remote.\n');
  await commitRecords(ops, 'chore: set up ops-state');
  return hook;
}

/** Makes the ops-state repository and installs its guard. Calling it again repairs and upgrades both. */
export async function initOpsState(
  context: Context,
  options: OpsStateOptions & { dryRun?: boolean } = {},
): Promise<OpsStateSetup> {
  const ops = locateOpsState(context, options);
  await refuseUnfitFolder(ops);
  await refuseRemotes(ops);
  const found = { opsState: ops.dir, created: !isOpsState(ops.dir) };
  if (options.dryRun) return { ...found, dryRun: true };
  return { ...found, hook: await withOpsLock(ops, () => setUp(ops)), dryRun: false };
}
