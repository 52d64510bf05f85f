import fs from 'node:fs';
import path from 'node:path';
import { syncAll, syncPath } from '../../../platform/disk/durable.ts';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { TEMPORARY_PREFIX } from '../../../platform/disk/temporary.ts';
import { removeScratch } from '../../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { explain } from '../../../platform/errors/system-error.ts';
import { fromRaw, onDisk, type RawPath, rawBytes, toRaw } from '../../../platform/text/raw-path.ts';
import { removeSidecars } from '../../../sources/sqlite/draft.ts';
import { findDamage } from '../../../sources/sqlite/inspect-copy.ts';
import { restoreDatabase } from '../../../sources/sqlite/restore-database.ts';
import { StateReader } from '../capture/state-reader.ts';
import { look } from '../capture/walk.ts';
import { type Contents, isSealed } from '../format/entries.ts';
import { realPlace } from '../real-path.ts';
import { scratchPath } from '../repository/journal.ts';
import type { OpsState } from '../repository/ops-state.ts';
import type { StateStep } from './compare.ts';
import { extract } from './extract.ts';
import { stampOf } from './safety-checkpoint.ts';
import type { WayBack } from './way-back.ts';

const changed = (): ClawbackError => new ClawbackError('conflict', 'it changed during the restore');

export const draftBeside = (name: RawPath, restoreId: string): RawPath =>
  path.join(path.dirname(name), TEMPORARY_PREFIX + restoreId);

/** Root must not take a file away from the program that uses it. */
function keepOwner(file: fs.PathLike, like: fs.Stats | undefined): void {
  if (like && process.getuid?.() === 0) fs.lchownSync(file, like.uid, like.gid);
}

/** Carries out the steps of one restore. A step that fails becomes `leave`, with its reason, and the rest go on. */
export class StateWriter {
  readonly #ops: OpsState;
  readonly #id: string;
  readonly #contents: Contents;
  readonly #restoreId: string;
  readonly #staged = new Map<StateStep, string>();
  readonly #unsynced = new Set<RawPath>();
  readonly #wayBack: WayBack;

  constructor(ops: OpsState, id: string, contents: Contents, restoreId: string, wayBack: WayBack) {
    this.#ops = ops;
    this.#id = id;
    this.#contents = contents;
    this.#restoreId = restoreId;
    this.#wayBack = wayBack;
  }

  /** Puts the databases together in `restore-staging/`, before anything else is touched. */
  async stage(steps: StateStep[]): Promise<void> {
    for (const step of steps) {
      if (step.entry.kind !== 'database' || toRaw(fromRaw(step.path)) !== step.path) continue;
      this.#ops.context.progress(`Preparing ${fromRaw(step.path)}`);
      const copy = scratchPath(this.#ops);
      await extract(this.#id, this.#contents, step.entry, copy);
      this.#staged.set(step, copy);
    }
  }

  /** Nothing goes that the safety checkpoint does not hold. A live writer's last commits are added as they go. */
  #check({ path: name, entry }: StateStep): void {
    if (realPlace(name) !== name) throw changed();
    const now = look(name);
    const held = this.#wayBack.held(name);
    if (held?.entry.kind === 'skipped') throw new ClawbackError('io', held.entry.detail);
    if (!now || (now.kind === 'dir' && held?.entry.kind === 'dir') || held?.stamp === stampOf(name, held?.entry ?? now))
      return;
    if ([entry, now, held?.entry].some((each) => each?.kind !== 'database')) throw changed();
  }

  #makeFolder(name: RawPath): void {
    if (lstatIfPresent(onDisk(name))) return;
    const parent = path.dirname(name);
    this.#makeFolder(parent);
    fs.mkdirSync(onDisk(name), { mode: 0o700 });
    keepOwner(onDisk(name), lstatIfPresent(onDisk(parent)));
    this.#unsynced.add(parent);
  }

  async #writeDatabase({ path: name, entry }: StateStep, copy: string, owner: fs.Stats | undefined): Promise<void> {
    const file = fromRaw(name);
    // The link is in the safety checkpoint, and what it leads to is not.
    if (lstatIfPresent(file)?.isSymbolicLink()) fs.unlinkSync(file);
    await restoreDatabase(copy, file, this.#ops.context.env, this.#wayBack.witnessFor(name));
    if (look(name)?.mode !== entry.mode) fs.chmodSync(file, entry.mode);
    keepOwner(file, owner);
    removeScratch(copy);
  }

  async #writeFile(step: StateStep, owner: fs.Stats | undefined): Promise<void> {
    const { path: name, entry } = step;
    const draft = onDisk(draftBeside(name, this.#restoreId));
    try {
      if (entry.kind === 'symlink') fs.symlinkSync(rawBytes(entry.detail), draft);
      else {
        await extract(this.#id, this.#contents, entry, draft);
        await syncPath(draft);
        fs.utimesSync(draft, new Date(), new Date(entry.modifiedMs));
      }
      keepOwner(draft, owner);
      if (entry.kind !== 'symlink') fs.chmodSync(draft, entry.mode);
      this.#check(step);
      if (this.#wayBack.held(name)?.entry.kind === 'database') removeSidecars(fromRaw(name));
      fs.renameSync(draft, onDisk(name));
    } finally {
      if (lstatIfPresent(draft)) fs.unlinkSync(draft);
    }
  }

  async #apply(step: StateStep): Promise<void> {
    const { path: name, entry, action } = step;
    this.#check(step);
    this.#unsynced.add(path.dirname(name));
    if (action === 'remove') {
      const kind = look(name)?.kind;
      if (kind === 'dir') fs.rmdirSync(onDisk(name));
      else if (kind) fs.unlinkSync(onDisk(name));
      if (kind === 'database') removeSidecars(fromRaw(name));
      return;
    }
    if (entry.kind === 'dir') return this.#makeFolder(name);
    this.#makeFolder(path.dirname(name));
    const owner = lstatIfPresent(onDisk(name)) ?? lstatIfPresent(onDisk(path.dirname(name)));
    const copy = this.#staged.get(step);
    await (copy ? this.#writeDatabase(step, copy, owner) : this.#writeFile(step, owner));
  }

  /** A database that its program has written to again cannot match its checksum, so SQLite checks that one. */
  async #checkResult({ path: name, entry }: StateStep, reader: StateReader): Promise<void> {
    const seen = look(name);
    if (!seen || (entry.kind !== 'file' && entry.kind !== 'database')) return;
    const [now] = await reader.read({ ...seen, kind: entry.kind, seal: isSealed(entry.digest) });
    if (now?.digest === entry.digest) return;
    const { env, warn } = this.#ops.context;
    if (now?.kind !== 'database') return warn(`${fromRaw(name)} was restored, but already differs again.`);
    const damage = await reader.withCopy(fromRaw(name), (copy) => findDamage(copy, env));
    if (damage) warn(`${fromRaw(name)} was restored, but SQLite finds it damaged: ${damage}`);
  }

  async write(steps: StateStep[]): Promise<void> {
    const each = async (chosen: StateStep[], work: (step: StateStep) => Promise<void>): Promise<void> => {
      for (const step of chosen.filter(({ action }) => action !== 'leave')) {
        this.#ops.context.progress(`Restoring ${fromRaw(step.path)}`);
        await work(step).catch((error) => Object.assign(step, { action: 'leave', reason: explain(error).message }));
      }
    };
    const writes = steps.filter(({ action }) => action !== 'remove');
    const ofKind = (...kinds: string[]): StateStep[] => writes.filter(({ entry }) => kinds.includes(entry.kind));
    // Removals go first and deepest first: a journal that is put back must not go with its database.
    const removals = steps.filter(({ action }) => action === 'remove').reverse();
    await each([...removals, ...ofKind('database'), ...ofKind('dir', 'file'), ...ofKind('symlink')], (step) =>
      this.#apply(step),
    );
    await syncAll([...this.#unsynced].map(onDisk).filter((folder) => lstatIfPresent(folder)?.isDirectory()));
    const reader = new StateReader(this.#ops, 'digest');
    for (const step of writes.filter(({ action }) => action !== 'leave')) {
      await this.#checkResult(step, reader).catch((error) =>
        this.#ops.context.warn(
          `${fromRaw(step.path)} was restored, but could not be checked: ${explain(error).message}`,
        ),
      );
    }
    // Last, since a folder may be one that cannot be written to.
    await each(ofKind('dir').reverse(), ({ path: name, entry }) => fs.promises.chmod(onDisk(name), entry.mode));
  }
}
