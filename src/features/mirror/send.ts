import fs from 'node:fs';
import path from 'node:path';
import { syncPath } from '../../platform/disk/durable.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { temporaryName } from '../../platform/disk/temporary.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { refuseBrokenSettings } from '../../settings/refuse-broken-settings.ts';
import { isHomeProject } from '../../store/home-store.ts';
import type { Project } from '../../store/project.ts';
import { noteDone } from '../../store/record-operation.ts';
import type { TimelineRecord } from '../../store/records.ts';
import { noSnapshotsError } from '../../store/resolve-snapshot.ts';
import { isLocalOnlyProject } from '../guard/local-only.ts';
import { withUpkeepLock } from '../retention/upkeep-lock.ts';
import { isPinning } from './merge-records.ts';
import { MirrorKeys } from './mirror-keys.ts';
import { collectOutgoing, machineOf } from './outgoing.ts';
import { refuseSecrets } from './scan-outgoing.ts';
import { logTransfer, TransferLog } from './transfer-log.ts';
import { addressOf, Transport } from './transport.ts';
import { type WrittenTransfer, writeTransfer } from './write-transfer.ts';

export interface SendOptions {
  /** Find out what would go, and scan it, but send nothing. */
  dryRun?: boolean;
}

export interface Sent {
  /** The remote, without any login in its URL, or the file. */
  to: string;
  machine: string;
  /** The snapshots that were not there yet, oldest first. */
  snapshots: string[];
  /** Null if nothing was sent. */
  ref: string | null;
  bytes: number;
}

interface Route {
  command: string;
  /** Undefined for a file. */
  address?: string;
  file?: string;
  deliver(transport: Transport, transfer: WrittenTransfer): Promise<void>;
}

async function send(
  project: Project,
  { command, address, file, deliver }: Route,
  { dryRun }: SendOptions,
): Promise<Sent> {
  await refuseBrokenSettings(project);
  const { store } = project;
  if (isHomeProject(project))
    throw new ClawbackError('refused', 'Your configuration, and what lies in no project, never leave this machine', {
      hint: "Change to a project's folder, or name it: clawback -C DIR COMMAND",
    });
  if (!store.timeline.newest()) throw noSnapshotsError(project);
  return withUpkeepLock(store, async (scratch) => {
    const transport = await Transport.open(project, scratch, address);
    const log = new TransferLog(store, transport.transfers.values(), await MirrorKeys.read(store.context));
    const outgoing = await collectOutgoing(project, log);
    const to = file ?? transport.shown;
    const snapshots = outgoing.records.flatMap(({ type, id }) => (type === 'snapshot' ? id : []));
    const sent = { to, machine: machineOf(store), snapshots, ref: null, bytes: 0 };
    await refuseSecrets(project, outgoing);
    // The record of the last push is no reason for another.
    const isNews = (record: TimelineRecord): boolean =>
      record.type === 'snapshot' || !!record.role || isPinning(record);
    if (dryRun || !outgoing.records.some(isNews)) return sent;
    const transfer = await writeTransfer(store, transport, outgoing);
    store.context.progress(`Sending to ${to}`);
    await deliver(transport, transfer);
    if (address) await logTransfer(store, transfer);
    await noteDone(project, { command, reason: to, outcome: 'ok' });
    return { ...sent, ref: transfer.ref, bytes: transfer.bytes };
  });
}

/** Sends a git remote the part of the timeline that it lacks, under a new ref. Ignored files go encrypted. */
export async function pushMirror(project: Project, remote: string, options: SendOptions = {}): Promise<Sent> {
  if (await isLocalOnlyProject(project)) {
    throw new ClawbackError(
      'refused',
      'This project is local only (guard.local_only), so nothing of it goes to a remote',
      {
        hint: 'To write the timeline to a file: clawback export FILE. To allow remotes, set guard.local_only = false, and run `clawback trust`.',
      },
    );
  }
  const address = await addressOf(project, remote, 'push');
  return send(
    project,
    { command: 'mirror push', address, deliver: (transport, { ref }) => transport.push(ref) },
    options,
  );
}

/** Writes the whole timeline to a new file, which is a git bundle. */
export async function exportTimeline(project: Project, typed: string, options: SendOptions = {}): Promise<Sent> {
  const file = path.resolve(project.context.cwd, typed);
  if (lstatIfPresent(file)) throw new ClawbackError('refused', `${file} exists`, { hint: 'Name a new file.' });
  if (!fs.existsSync(path.dirname(file)))
    throw new ClawbackError('not_found', `The folder ${path.dirname(file)} does not exist`, { hint: 'Make it first.' });
  async function deliver({ git }: Transport, { ref }: WrittenTransfer): Promise<void> {
    const draft = path.join(path.dirname(file), temporaryName());
    try {
      await git.run(['bundle', 'create', '--quiet', draft, ref]);
      fs.chmodSync(draft, 0o600);
      await syncPath(draft);
      fs.renameSync(draft, file);
      await syncPath(path.dirname(file));
    } finally {
      removeScratch(draft);
    }
  }
  return send(project, { command: 'export', file, deliver }, options);
}
