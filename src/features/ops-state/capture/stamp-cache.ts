import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../../../platform/disk/durable.ts';
import { lstatIfPresent, readIfPresent } from '../../../platform/disk/read.ts';
import { fromCheckedJson, toCheckedJson } from '../../../platform/text/checked-json.ts';
import { onDisk, type RawPath } from '../../../platform/text/raw-path.ts';
import { chunkFile } from '../format/chunk-store.ts';
import { isSealed } from '../format/entries.ts';
import type { OpsState } from '../repository/ops-state.ts';
import type { StateContent } from './read-content.ts';

interface Known extends StateContent {
  stamp: string;
  /** The sealing key that it was stored under. */
  key: string;
  /** The last change to any of its chunks. */
  storedMs: number;
}

const cacheFile = ({ dir }: OpsState): string => path.join(dir, 'snapshots/stamps.json');

/** Makes the next checkpoint read everything, which mends any chunk that it shares. */
export const forgetStamps = (ops: OpsState): void => fs.rmSync(cacheFile(ops), { force: true });

/** Remembers what each file held when it looked a certain way, so that an unchanged one is not read again. */
export class StampCache {
  readonly #ops: OpsState;
  readonly #known: Map<RawPath, Known>;

  constructor(ops: OpsState) {
    this.#ops = ops;
    const saved = fromCheckedJson<{ files: [RawPath, Known][] }>(readIfPresent(cacheFile(ops))?.toString() ?? '');
    this.#known = new Map(saved?.files);
  }

  #storedMs(chunks: string[]): number {
    const times = chunks.map((name) => lstatIfPresent(chunkFile(this.#ops, name))?.ctimeMs ?? Number.NaN);
    return times.reduce((latest, time) => Math.max(latest, time), 0);
  }

  /** Only while its chunks are all there, and untouched. `key` is empty for content that is not sealed. */
  recall(name: RawPath, stamp: string, key: string): StateContent | undefined {
    const known = this.#known.get(name);
    if (known?.stamp !== stamp || known.key !== key || isSealed(known.digest) !== Boolean(key)) return undefined;
    const { digest, size, chunks, storedMs } = known;
    return this.#storedMs(chunks) === storedMs ? { digest, size, chunks } : undefined;
  }

  remember(name: RawPath, stamp: string, key: string, content: StateContent): void {
    this.#known.set(name, { ...content, stamp, key, storedMs: this.#storedMs(content.chunks) });
  }

  /** Only once the chunks are synced. */
  async save(): Promise<void> {
    const files = [...this.#known].filter(([name]) => fs.existsSync(onDisk(name)));
    await writeAtomically(cacheFile(this.#ops), toCheckedJson({ files }), { mode: 0o600, sync: false });
  }
}
