import { syncAll, syncPath } from '../../../platform/disk/durable.ts';

/** Node has four threads for such work, and reading back needs the others. */
const AT_ONCE = 2;

/** Syncs files while more are being made, so that the disk and the processor work at the same time. */
export class SyncQueue {
  readonly #soon: string[] = [];
  readonly #atEnd = new Set<string>();
  readonly #working = new Set<Promise<void>>();
  #failure: unknown;

  /** For a file that is finished, and large enough to be worth a sync of its own. */
  soon(file: string): void {
    this.#soon.push(file);
    this.#next();
  }

  atEnd(...files: string[]): void {
    for (const file of files) this.#atEnd.add(file);
  }

  #next(): void {
    const file = this.#working.size < AT_ONCE ? this.#soon.shift() : undefined;
    if (file === undefined) return;
    const work = syncPath(file)
      .catch((error) => {
        // A second sync could pass with the bytes still lost, so this failure is kept.
        this.#failure ??= error;
      })
      .then(() => {
        this.#working.delete(work);
        this.#next();
      });
    this.#working.add(work);
  }

  /** Returns once everything is on the disk. */
  async finish(): Promise<void> {
    const rest = [...this.#soon.splice(0), ...this.#atEnd];
    this.#atEnd.clear();
    await Promise.all([...this.#working, syncAll(rest)]);
    if (this.#failure) throw this.#failure;
  }
}
