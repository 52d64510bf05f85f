import fs from 'node:fs';
import path from 'node:path';
import type { ObjectFormat } from '../../git/object-format.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorCode } from '../../platform/errors/system-error.ts';
import { writeDescriptor } from '../../store/descriptor.ts';
import type { Project } from '../../store/project.ts';
import { operationRecord } from '../../store/record-operation.ts';
import type { SnapshotRecord, TimelineRecord } from '../../store/records.ts';
import { Store } from '../../store/store.ts';
import { readSnapshotRefs } from '../repair/snapshot-refs.ts';
import { packSnapshotRefs } from '../retention/snapshot-refs.ts';
import { withUpkeepLock } from '../retention/upkeep-lock.ts';
import { checkIncoming } from './check-incoming.ts';
import { mergeRecords } from './merge-records.ts';
import { type FetchedTransfer, fetchTransfers, unpackTransfer } from './read-transfer.ts';
import type { SendOptions } from './send.ts';
import { recordKey } from './transfer-format.ts';
import { logTransfer, type PackIndex, TransferLog } from './transfer-log.ts';
import { addressOf, Transport } from './transport.ts';

export interface Received {
  /** The remote, without any login in its URL, or the file. */
  from: string;
  /** The snapshots that are new here, oldest first. */
  snapshots: Pick<SnapshotRecord, 'id' | 'at' | 'kind' | 'reason' | 'machine' | 'files'>[];
}

/** A store that has no snapshot yet can still take another hash. */
async function matchFormat(project: Project, formats: Set<ObjectFormat>): Promise<void> {
  const { store, context } = project;
  const [objectFormat = store.objects.format] = [...formats].filter((format) => format !== store.objects.format);
  if (objectFormat === store.objects.format) return;
  await store.withLock(async (writer) => {
    // Where the timeline was lost, the objects may be all that a repair has to go on.
    if (formats.size > 1 || store.timeline.newest() || readSnapshotRefs(store).size > 0) {
      throw new ClawbackError(
        'refused',
        `Some of these snapshots use ${objectFormat}, and this store uses ${store.objects.format}`,
        {
          hint: 'Pull into a new, empty folder, from a remote that holds one project.',
        },
      );
    }
    writer.dropCache();
    fs.rmSync(store.objects.dir, { recursive: true });
    const descriptor = { ...store.descriptor, objectFormat };
    await writeDescriptor(store.dir, descriptor);
    project.store = new Store(context, { dir: store.dir, descriptor });
    await project.store.ensure();
  });
}

async function receive(project: Project, command: string, address: string, { dryRun }: SendOptions): Promise<Received> {
  return withUpkeepLock(project.store, async (scratch) => {
    const transport = await Transport.open(project, scratch, address);
    const from = transport.shown;
    if (transport.transfers.size === 0)
      throw new ClawbackError('not_found', `${from} holds no timeline`, {
        hint: 'On the other machine: clawback mirror push REMOTE, or clawback export FILE',
      });
    const { commits: seen } = new TransferLog(project.store, transport.transfers.values());
    const transfers = (wasSeen: boolean): [string, string][] =>
      [...transport.transfers].filter(([, commit]) => seen.has(commit) === wasSeen);
    project.context.progress(`Fetching from ${from}`);
    const fetched = await fetchTransfers(transport, transfers(false));
    const known = new Set([...project.store.timeline.records()].map(recordKey));
    const fresh = fetched
      .flatMap(({ records }) => records)
      .filter((record) => !known.has(recordKey(record)) && known.add(recordKey(record)));
    const snapshots = fresh.filter((record) => record.type === 'snapshot').sort((a, b) => a.at.localeCompare(b.at));
    const received = {
      from,
      snapshots: snapshots.map(({ id, at, kind, reason, machine, files }) => ({
        id,
        at,
        kind,
        reason,
        machine,
        files,
      })),
    };
    if (dryRun || fetched.length === 0) return received;

    await matchFormat(project, new Set(fetched.map(({ objectFormat }) => objectFormat)));
    const { store } = project;
    const unpacked = new Map<FetchedTransfer, PackIndex[]>();
    for (const transfer of fetched) unpacked.set(transfer, await unpackTransfer(store, transport, transfer, scratch));
    const accepted = await checkIncoming(store, fresh)
      .catch(async () => {
        // They build on objects that came earlier, and that a clean-up has removed since.
        for (const transfer of await fetchTransfers(transport, transfers(true)))
          await unpackTransfer(store, transport, transfer, scratch);
        return checkIncoming(store, fresh);
      })
      .catch((cause) => {
        if (cause instanceof ClawbackError && cause.kind !== 'damaged') throw cause;
        if (errorCode(cause)) throw cause;
        throw new ClawbackError('damaged', `The timeline in ${from} is not whole, so nothing of it was taken`, {
          hint: 'Push or export it again, from the machine that has it.',
          cause,
        });
      });
    const added: TimelineRecord[] = fresh.map((record) => accepted.get(record.id) ?? record);
    const follows = new Map(snapshots.map((record) => [record.id, record.follows]));
    await store.withLock(async (writer) => {
      const operation = operationRecord({ command, reason: from, outcome: 'ok' }, project.redactor);
      await writer.rewriteTimeline((records) => [...mergeRecords(records, added, follows), operation]);
      await packSnapshotRefs(store, [...store.timeline.snapshots()]);
    });
    for (const [{ commit, records }, indexes] of unpacked) await logTransfer(store, commit, records, indexes);
    return received;
  });
}

/** Adds to the timeline what other machines have pushed to a git remote. It changes nothing in the project. */
export async function pullMirror(project: Project, remote: string, options: SendOptions = {}): Promise<Received> {
  return receive(project, 'mirror pull', await addressOf(project, remote, 'fetch'), options);
}

/** The same, from a file that `exportTimeline` wrote. */
export async function importTimeline(project: Project, typed: string, options: SendOptions = {}): Promise<Received> {
  const file = path.resolve(project.context.cwd, typed);
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new ClawbackError('not_found', `${file} is not a file`, { hint: 'Name one that `clawback export` wrote.' });
  return receive(project, 'import', file, options);
}
