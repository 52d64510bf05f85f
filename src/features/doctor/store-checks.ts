import fs from 'node:fs';
import path from 'node:path';
import { listIfPresent, lstatIfPresent } from '../../platform/disk/read.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import { openSealer, sealKeyFile, spareKey } from '../../secrets/seal.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { hasRecovery } from '../../store/recovery-links.ts';
import type { Store } from '../../store/store.ts';
import { type Check, type CheckResult, FIX, moment } from './finding.ts';

/** Only the snapshot's top is read, to stay quick. `verify` reads everything. */
export async function faultOfNewest(
  store: Store,
  { id, commit, tree }: SnapshotRecord,
): Promise<CheckResult | undefined> {
  if ((await store.objects.unsound([commit, tree])).size === 0) return undefined;
  return { status: 'fault', message: `The newest snapshot, ${id}, is damaged`, fix: FIX };
}

export const newestSnapshot: Check = async ({ project }) => {
  if (!project) return [];
  const { store, root } = project;
  const newest = store.timeline.newest();
  if (!newest) return [{ status: 'note', message: `No snapshot of ${root} yet`, fix: 'clawback snapshot' }];
  const fault = await faultOfNewest(store, newest);
  if (fault) return [fault];
  if (!fs.existsSync(root)) return [{ status: 'fault', message: `${root} is gone`, fix: 'clawback undo' }];
  const message = `The last snapshot of ${root}: ${moment(newest.at)}`;
  if (!newest.unreadable) return [{ status: 'ok', message }];
  const lacks = `${message}. It lacks ${plural(newest.unreadable, 'path')} that could not be read`;
  return [{ status: 'warning', message: lacks, fix: `clawback show ${newest.id}` }];
};

export const sealKey: Check = ({ context, project }) => {
  const key = sealKeyFile(context.home);
  if (!project || fs.existsSync(key) || listIfPresent(project.store.sealed.dir).length === 0) return [];
  if (spareKey(context.home)) {
    const message = 'The key to the sealed files is missing, but its spare copy is there';
    return [{ status: 'fault', message, fix: FIX, repair: () => openSealer(context.home) }];
  }
  const message = 'The key to the sealed files is missing, so secret files and git settings cannot be restored';
  return [{ status: 'fault', message, fix: `Put ${key} back from a backup.` }];
};

export const linkedPacks: Check = ({ project }) => {
  const folder = project && path.join(project.store.dir, 'borrowed');
  if (!folder || !fs.existsSync(folder)) return [];
  const packs = fs
    .readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.pack'))
    .flatMap((name) => lstatIfPresent(path.join(folder, name)) ?? []);
  const names = project && hasRecovery(project.context.home) ? 2 : 1;
  // Generations of one store may link to each other. Only links that lead out of it share damage.
  const linked = packs.filter((pack) => pack.nlink > names * packs.filter(({ ino }) => ino === pack.ino).length);
  const sizes = [...new Map(linked.map(({ ino, size }) => [ino, size])).values()];
  if (sizes.length === 0) return [];
  const amount = `${plural(sizes.length, 'pack')} (${formatBytes(sizes.reduce((sum, size) => sum + size))})`;
  const message = `The store holds ${amount} of the project's history as hard links. Deleting .git does them no harm, but overwriting them in place damages both`;
  return [{ status: 'note', message, fix: 'Keep that history on a remote too.' }];
};
