import fs from 'node:fs';
import path from 'node:path';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorCode } from '../../platform/errors/system-error.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { notedEntries } from '../../store/noted-entries.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { Project } from '../../store/project.ts';
import { operationRecord } from '../../store/record-operation.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { withContentOf } from '../retention/rewrite-snapshot.ts';
import { packSnapshotRefs } from '../retention/snapshot-refs.ts';
import { withUpkeepLock } from '../retention/upkeep-lock.ts';
import { checkIncoming } from './check-incoming.ts';
import { needsKey } from './complete-edit.ts';
import { matchFormat } from './match-format.ts';
import { mergeRecords, withPins } from './merge-records.ts';
import { MirrorKeys } from './mirror-keys.ts';
import { type FetchedTransfer, fetchTransfers, unpackTransfer } from './read-transfer.ts';
import type { SendOptions } from './send.ts';
import { recordKey } from './transfer-format.ts';
import type { LoggedTransfer } from './transfer-log.ts';
import { logTransfer, TransferLog } from './transfer-log.ts';
import { addressOf, Transport } from './transport.ts';

export interface Received {
  /** The remote, without any login in its URL, or the file. */
  from: string;
  /** The snapshots that are new here, oldest first. */
  snapshots: Pick<SnapshotRecord, 'id' | 'at' | 'kind' | 'reason' | 'machine' | 'files'>[];
  /** The earlier ones that lacked their ignored files, and now have them. */
  completed: string[];
  /** The ignored files and folders that no key here can open. */
  needsKey: string[];
}

const outline = ({ id, at, kind, reason, machine, files }: SnapshotRecord): Received['snapshots'][number] => ({
  id,
  at,
  kind,
  reason,
  machine,
  files,
});

async function pathsThatNeedKey(store: Store): Promise<string[]> {
  const pulled = [...store.timeline.snapshots()].filter(({ machine }) => machine);
  const found = (await unlessDamaged(notedEntries(store, pulled, needsKey))) ?? [];
  const names = found.map(([at, entry]) => fromRaw(at) + (entry.kind === 'skipped' && entry.folder ? '/' : ''));
  return [...new Set(names)].sort();
}

function notWhole(from: string, cause: unknown): unknown {
  if (cause instanceof ClawbackError ? cause.kind !== 'damaged' : errorCode(cause)) return cause;
  return new ClawbackError('damaged', `The timeline in ${from} is not whole, so nothing of it was taken`, {
    hint: 'Push or export it again, from the machine that has it.',
    cause,
  });
}

async function receiveFrom(project: Project, transport: Transport, command: string, dryRun = false): Promise<Received> {
  const from = transport.shown;
  if (transport.transfers.size === 0)
    throw new ClawbackError('not_found', `${from} holds no timeline`, {
      hint: 'On the other machine: clawback mirror push REMOTE, or clawback export FILE',
    });
  const keys = await MirrorKeys.read(project.context);
  const { commits: seen, worthRetrying } = new TransferLog(project.store, transport.transfers.values(), keys);
  const fetchThose = (isWanted: (commit: string) => boolean): Promise<FetchedTransfer[]> =>
    fetchTransfers(
      transport,
      [...transport.transfers].filter(([, commit]) => isWanted(commit)),
      keys,
    );
  project.context.progress(`Fetching from ${from}`);
  const fetched = await fetchThose((commit) => !seen.has(commit) || worthRetrying.has(commit));
  const known = new Set([...project.store.timeline.records()].map(recordKey));
  const fresh = fetched
    .flatMap(({ commit, records }) => (seen.has(commit) ? [] : records))
    .filter((record) => !known.has(recordKey(record)) && known.add(recordKey(record)));
  const sent = fresh.filter((record) => record.type === 'snapshot').sort((a, b) => a.at.localeCompare(b.at));
  const follows = new Map(sent.map((record) => [record.id, record.follows]));
  const received = new Date().toISOString();
  const arrived = sent.map(({ follows: _follows, ...record }) => ({ ...record, received }));
  const resultWith = async (completed: string[]): Promise<Received> => ({
    from,
    snapshots: arrived.map(outline),
    completed,
    needsKey: await pathsThatNeedKey(project.store),
  });
  if (dryRun || fetched.length === 0) return resultWith([]);

  await matchFormat(project, new Set(fetched.map(({ objectFormat }) => objectFormat)));
  const { store } = project;
  const wholeTrees = new Map(fetched.flatMap(({ opened }) => Object.entries(opened?.trees ?? {})));
  const logged = new Map<string, LoggedTransfer>();
  async function take(transfers: FetchedTransfer[]): Promise<Map<string, SnapshotRecord>> {
    for (const transfer of transfers)
      logged.set(transfer.commit, await unpackTransfer(store, transport, transfer, keys));
    return checkIncoming(store, arrived, wholeTrees);
  }
  const accepted = await take(fetched)
    // They may build on objects that came earlier, and that a clean-up has removed since.
    .catch(async () => take(await fetchThose((commit) => !logged.has(commit))))
    .catch((cause) => Promise.reject(notWhole(from, cause)));
  await store.withLock(async (writer) => {
    const added = fresh.map((record) => accepted.get(record.id) ?? record);
    await writer.rewriteTimeline((records) => {
      const own = records.map((record) => withContentOf(record, accepted));
      return [
        ...withPins(mergeRecords(own, added, follows), fresh),
        operationRecord({ command, reason: from, outcome: 'ok' }, project.redactor),
      ];
    });
    await packSnapshotRefs(store, [...store.timeline.snapshots()]);
  });
  for (const transfer of logged.values()) await logTransfer(store, transfer);
  return resultWith([...accepted.keys()].filter((id) => !follows.has(id)));
}

function receive(project: Project, command: string, address: string, { dryRun }: SendOptions): Promise<Received> {
  return withUpkeepLock(project.store, async (scratch) =>
    receiveFrom(project, await Transport.open(project, scratch, address), command, dryRun),
  );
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
