import { errorMessage } from '../../../platform/errors/system-error.ts';
import { fromRaw, type RawPath } from '../../../platform/text/raw-path.ts';
import type { Witness } from '../../../sources/sqlite/witnessed-restore.ts';
import { updateIndex } from '../format/checkpoint-index.ts';
import { removeCheckpointFiles } from '../format/places.ts';
import { beginTask } from '../repository/journal.ts';
import { commandFor, type OpsState } from '../repository/ops-state.ts';
import type { Held, Safety } from './safety-checkpoint.ts';

interface Restoring {
  id: string;
  /** The command that finishes it. */
  finish: string;
  drafts: RawPath[];
}

/** What reverses one restore: its safety checkpoint, and the note that names that if the restore is killed. */
export class WayBack {
  readonly #ops: OpsState;
  readonly #restoring: Restoring;
  #safety: Safety | undefined;
  #endTask = (): void => {};

  constructor(ops: OpsState, restoring: Restoring) {
    this.#ops = ops;
    this.#restoring = restoring;
  }

  get id(): string | undefined {
    return this.#safety?.id;
  }

  get command(): string | undefined {
    return this.id && commandFor(this.#ops, 'state-restore', this.id, '--yes-restore');
  }

  held(name: RawPath): Held | undefined {
    return this.#safety?.held.get(name);
  }

  /** Must come before the first write. A safety checkpoint that is given later takes the place of this one. */
  async begin(safety: Safety | undefined): Promise<void> {
    const [outdated, endOutdated] = [this.id, this.#endTask];
    const { id, finish, drafts } = this.#restoring;
    this.#safety = safety;
    const ids = safety ? [id, safety.id] : [id];
    this.#endTask = await beginTask(this.#ops, { kind: 'restore', ids, finish, reverse: this.command, drafts });
    endOutdated();
    if (!outdated) return;
    removeCheckpointFiles(this.#ops, outdated);
    await updateIndex(this.#ops);
  }

  end(): void {
    this.#endTask();
  }

  /** Brings the safety checkpoint up to a live writer's last commit to this database. */
  witnessFor(name: RawPath): Witness | undefined {
    const held = this.held(name);
    if (held?.entry.kind !== 'database') return undefined;
    return {
      stamp: held.stamp,
      read: async (image) => {
        const write = await this.#safety?.catchUp(name, image);
        return async () => write && this.begin(await write());
      },
      missed: (cause) =>
        this.#ops.context.warn(
          `What was committed to ${fromRaw(name)} just before its restore may be in no checkpoint${cause ? `: ${errorMessage(cause)}` : '.'}`,
        ),
    };
  }
}
