import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../../platform/disk/durable.ts';
import { isAlive, ownIdentity, type ProcessIdentity } from '../../platform/disk/process-identity.ts';
import { readIfPresent } from '../../platform/disk/read.ts';
import { isTemporary, temporaryName } from '../../platform/disk/temporary.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { fromCheckedJson, toCheckedJson } from '../../platform/text/checked-json.ts';
import { onDisk, parentOf, type RawPath } from '../../platform/text/raw-path.ts';
import { peek } from '../../sources/files/stamp.ts';
import type { OperationRecord } from '../../store/records.ts';
import type { Store, StoreWriter } from '../../store/store.ts';

/** A longer list would weigh on every later reading of the timeline, so it goes there only after a kill. */
const PLANNED_LIMIT = 1000;

interface Entries {
  owner: ProcessIdentity;
  /** Begins the name of every draft. */
  prefix: string;
  /** The folders that may hold drafts, and the modes that folders are to be left with. */
  folders: RawPath[];
  modes: [RawPath, number][];
  /** Set once the project may have been changed. */
  operation?: OperationRecord;
}

export const journalFile = (store: Store): string => path.join(store.dir, 'restore.json');
// It says what to delete and which modes to set, so a damaged one must not be believed.
const readEntries = (store: Store): Entries | undefined =>
  fromCheckedJson(readIfPresent(journalFile(store))?.toString() ?? '');

function tidy({ prefix, folders, modes }: Entries): void {
  for (const folder of folders.filter((at) => peek(at)?.isDirectory())) {
    const drafts = fs.readdirSync(onDisk(folder), 'latin1').filter((name) => name.startsWith(prefix));
    for (const name of drafts) fs.rmSync(onDisk(`${folder}/${name}`), { recursive: true, force: true });
  }
  for (const [folder, mode] of modes.toSorted(([a], [b]) => (a < b ? 1 : -1))) {
    const stat = peek(folder);
    if (stat?.isDirectory() && (stat.mode & 0o7777) !== mode) fs.chmodSync(onDisk(folder), mode);
  }
}

/** Notes what a restore leaves lying about while it works, so that the next can clear it up after a kill. */
export class Journal {
  readonly #writer: StoreWriter;
  readonly #prefix = `${temporaryName()}-`;
  readonly #folders = new Set<RawPath>();
  readonly #modes = new Map<RawPath, number>();
  readonly #nearest = new Map<RawPath, RawPath>();
  #operation: OperationRecord | undefined;
  #drafts = 0;

  constructor(writer: StoreWriter) {
    this.#writer = writer;
  }

  get #entries(): Entries {
    return {
      owner: ownIdentity(),
      prefix: this.#prefix,
      folders: [...this.#folders],
      modes: [...this.#modes],
      operation: this.#operation,
    };
  }

  #save(): Promise<void> {
    return writeAtomically(journalFile(this.#writer.store), toCheckedJson(this.#entries));
  }

  /** The folder itself, or the nearest above it that is there now, reached through no link. */
  nearestFolder(folder: RawPath): RawPath {
    let nearest = this.#nearest.get(folder);
    if (nearest === undefined) {
      const above = folder && this.nearestFolder(parentOf(folder));
      nearest = above === parentOf(folder) && peek(folder)?.isDirectory() ? folder : above;
      this.#nearest.set(folder, nearest);
    }
    return nearest;
  }

  canWrite(folder: fs.PathLike): boolean {
    try {
      fs.accessSync(folder, fs.constants.R_OK | fs.constants.W_OK | fs.constants.X_OK);
      return true;
    } catch {
      return false;
    }
  }

  /** Readies folders for drafts. One of the user's own that is read-only is made writable until the end. */
  async open(folders: RawPath[]): Promise<void> {
    this.#nearest.clear();
    const fresh = [...new Set(folders)].filter((folder) => !this.#folders.has(folder));
    const closed = fresh.filter((folder) => !this.canWrite(onDisk(folder)) && peek(folder)?.uid === process.getuid?.());
    for (const folder of fresh) this.#folders.add(folder);
    for (const folder of closed) this.#modes.set(folder, (peek(folder)?.mode ?? 0) & 0o7777);
    if (fresh.length > 0) await this.#save();
    try {
      for (const folder of closed) fs.chmodSync(onDisk(folder), (this.#modes.get(folder) ?? 0) | 0o700);
    } catch {
      // A read-only disk. Each write there fails, and is named.
    }
  }

  draftName(): string {
    return `${this.#prefix}${this.#drafts++}`;
  }

  draftIn(folder: RawPath): RawPath {
    return `${folder}/${this.draftName()}`;
  }

  /** The mode is set at the end, since it may not let anything be written in the folder. */
  leaveWithMode(folder: RawPath, mode: number): void {
    if ((mode & 0o700) === 0o700) {
      this.#modes.delete(folder);
      fs.chmodSync(onDisk(folder), mode);
    } else this.#modes.set(folder, mode);
  }

  async begin(operation: OperationRecord): Promise<void> {
    this.#operation = operation;
    await this.#save();
    const isLong = (operation.planned?.files.length ?? 0) > PLANNED_LIMIT;
    await this.#writer.append(isLong ? { ...operation, planned: undefined } : operation);
  }

  /** Removes the drafts, and gives the folders their modes. */
  tidy(): void {
    tidy(this.#entries);
    this.#folders.clear();
    this.#modes.clear();
  }

  /** Clears up after a failure, as far as it can, and returns the error to report. */
  async abandon(failure: OperationRecord, error: unknown): Promise<unknown> {
    const begun = this.#operation;
    try {
      this.tidy();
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

/** Clears up after a restore that was killed, and returns it. With the lock held, none is running. */
export async function settleInterrupted(writer: StoreWriter): Promise<OperationRecord | undefined> {
  const { store } = writer;
  const entries = readEntries(store);
  if (!entries || !isTemporary(entries.prefix ?? '')) return undefined;
  tidy(entries);
  const { operation } = entries;
  const [last] = operation ? store.timeline.records(operation.id) : [];
  const wasCut = last?.type === 'operation' && last.outcome === 'started';
  if (wasCut) await writer.append({ ...last, planned: operation?.planned, outcome: 'interrupted' });
  fs.rmSync(journalFile(store));
  return wasCut ? last : undefined;
}
