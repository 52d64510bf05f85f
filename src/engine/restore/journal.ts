import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../../platform/disk/durable.ts';
import { isAlive, ownIdentity, type ProcessIdentity } from '../../platform/disk/process-identity.ts';
import { readIfPresent } from '../../platform/disk/read.ts';
import { isTemporary } from '../../platform/disk/temporary.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { fromCheckedJson, toCheckedJson } from '../../platform/text/checked-json.ts';
import type { Leftovers } from '../../sources/files/restore/staging.ts';
import { removeLeftovers, Staging } from '../../sources/files/restore/staging.ts';
import type { OperationRecord } from '../../store/records.ts';
import type { Store, StoreWriter } from '../../store/store.ts';

/** A longer list would weigh on every later reading of the timeline, so it goes there only after a kill. */
const PLANNED_LIMIT = 1000;

interface Entries extends Leftovers {
  owner: ProcessIdentity;
  /** Set once the project may have been changed. */
  operation?: OperationRecord;
}

export const journalFile = (store: Store): string => path.join(store.dir, 'restore.json');
// It says what to delete and which modes to set, so a damaged one must not be believed.
const readEntries = (store: Store): Entries | undefined =>
  fromCheckedJson(readIfPresent(journalFile(store))?.toString() ?? '');

const writeEntries = ({ store }: StoreWriter, entries: Entries): Promise<void> =>
  writeAtomically(journalFile(store), toCheckedJson(entries));

/** Notes that a restore is running, and what it leaves lying about, so that the next command can clear up after a kill. */
export class Journal {
  readonly staging = new Staging(() => this.#save());
  readonly #writer: StoreWriter;
  #operation: OperationRecord | undefined;

  constructor(writer: StoreWriter) {
    this.#writer = writer;
  }

  #save(): Promise<void> {
    return writeEntries(this.#writer, { owner: ownIdentity(), ...this.staging.leftovers, operation: this.#operation });
  }

  async begin(operation: OperationRecord): Promise<void> {
    this.#operation = operation;
    await this.#save();
    const isLong = (operation.planned?.files.length ?? 0) > PLANNED_LIMIT;
    await this.#writer.append(isLong ? { ...operation, planned: undefined } : operation);
  }

  /** Clears up after a failure, as far as it can, and returns the error to report. */
  async abandon(failure: OperationRecord, error: unknown): Promise<unknown> {
    const begun = this.#operation;
    try {
      this.staging.tidy();
      await this.#writer.append(begun ? { ...begun, outcome: 'interrupted', detail: failure.detail } : failure);
      this.close();
    } catch {
      // The journal stays, and the next restore clears up.
    }
    if (!begun) return error;
    const { kind, message, hint } = explain(error);
    const details = [
      `The ${begun.command} had begun. All that it replaced is in ${begun.before}.`,
      ...(hint ? [hint] : []),
    ];
    return new ClawbackError(kind, message, {
      details,
      hint: `To finish it: ${begun.resume}`,
      cause: error,
      partial: true,
    });
  }

  close(): void {
    fs.rmSync(journalFile(this.#writer.store), { force: true });
  }
}

/** Whether a restore has left its journal behind, and in what state. */
export function leftJournal(store: Store): 'sound' | 'damaged' | undefined {
  const entries = readEntries(store);
  if (entries) return isAlive(entries.owner) ? undefined : 'sound';
  return fs.existsSync(journalFile(store)) ? 'damaged' : undefined;
}

/** The restore, undo or redo that was killed, if nothing has dealt with it yet. */
export function interruptedOperation(store: Store): OperationRecord | undefined {
  const entries = readEntries(store);
  return entries?.owner && !isAlive(entries.owner) ? entries.operation : undefined;
}

/** Takes away what a killed restore had staged. Its journal stays, so that the person is still told of it. */
export async function tidyAfterKill(writer: StoreWriter): Promise<void> {
  const entries = readEntries(writer.store);
  if (!entries?.folders?.length || !isTemporary(entries.prefix) || isAlive(entries.owner)) return;
  try {
    removeLeftovers(entries);
    await writeEntries(writer, { ...entries, folders: [], modes: [] });
  } catch {
    // It must not cost a snapshot. The next restore tries again, and names the cause.
  }
}

/** Clears up after a restore that was killed, and returns it. With the lock held, none is running. */
export async function settleInterrupted(writer: StoreWriter): Promise<OperationRecord | undefined> {
  const { store } = writer;
  const entries = readEntries(store);
  if (!entries || !isTemporary(entries.prefix ?? '')) return undefined;
  removeLeftovers(entries);
  const { operation } = entries;
  const [last] = operation ? store.timeline.records(operation.id) : [];
  const wasCut = last?.type === 'operation' && last.outcome === 'started';
  if (wasCut) await writer.append({ ...last, planned: operation?.planned, outcome: 'interrupted' });
  fs.rmSync(journalFile(store));
  return wasCut ? last : undefined;
}
