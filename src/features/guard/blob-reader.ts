import { type Git, gitFailure } from '../../git/run-git.ts';
import type { StartedProgram } from '../../platform/runtime/start-program.ts';
import { type InspectedContent, type ReadContent, SNIFF_BYTES } from './change.ts';

const ARGS = ['cat-file', '--batch'];
const READ_AHEAD_BYTES = 4 << 20;
const sizeIn = (header: string): number => Number(/ (?:blob|commit|tag) (\d+)$/.exec(header)?.[1]);

/** Reads blobs, one at a time, through one git process. No filter or text conversion touches them. */
export class BlobReader {
  readonly #git: Git;
  readonly #ready = new Map<string, Buffer>();
  #running: (StartedProgram & { output: AsyncIterator<Buffer> }) | undefined;
  #pending: Buffer = Buffer.alloc(0);

  constructor(git: Git) {
    this.#git = git;
  }

  /** `name` is an object's id. */
  reader(name: string): ReadContent {
    return (limit) => this.#read(name, limit);
  }

  /** Reads these at once if they are small, which spares a small commit the setting up of streams. */
  readAhead(names: string[]): void {
    const output = names.length > 0 && this.#git.glance(ARGS, READ_AHEAD_BYTES, `${names.join('\n')}\n`);
    if (!output) return;
    let at = 0;
    for (const name of names) {
      const start = output.indexOf('\n', at) + 1;
      const size = sizeIn(output.toString('latin1', at, start - 1));
      if (Number.isNaN(size)) return;
      this.#ready.set(name, output.subarray(start, start + size));
      at = start + size + 1;
    }
  }

  async close(): Promise<void> {
    this.#running?.child.stdin.end();
    this.#running?.child.stdout.destroy();
    await this.#running?.ended.catch(() => {});
  }

  #start(): StartedProgram & { output: AsyncIterator<Buffer> } {
    if (!this.#running) {
      const started = this.#git.start(ARGS);
      this.#running = { ...started, output: started.child.stdout[Symbol.asyncIterator]() };
    }
    return this.#running;
  }

  /** The next bytes of the output: at least one, and at most `count`. */
  async #take(count: number): Promise<Buffer> {
    if (this.#pending.length === 0) {
      const { output, ended } = this.#start();
      const next = await output.next();
      if (next.done) throw await ended.then(({ stderr, code }) => gitFailure(ARGS, stderr, code));
      this.#pending = next.value;
    }
    const taken = this.#pending.subarray(0, count);
    this.#pending = this.#pending.subarray(taken.length);
    return taken;
  }

  async #line(): Promise<string> {
    let line = '';
    while (!line.endsWith('\n')) line += (await this.#take(this.#pending.indexOf('\n') + 1 || 1)).toString();
    return line.trimEnd();
  }

  async #read(name: string, limit: number): Promise<InspectedContent> {
    const ready = this.#ready.get(name);
    if (ready && ready.length <= limit) return { size: ready.length, bytes: ready };
    this.#start().child.stdin.write(`${name}\n`);
    const header = await this.#line();
    const size = sizeIn(header);
    if (Number.isNaN(size)) throw gitFailure(ARGS, header, 1);
    const bytes = Buffer.alloc(size > limit ? Math.min(size, SNIFF_BYTES) : size);
    for (let done = 0; done < size; ) {
      const part = await this.#take(size - done);
      if (done < bytes.length) part.copy(bytes, done);
      done += part.length;
    }
    await this.#line();
    return { size, bytes };
  }
}

export async function withBlobs<Result>(git: Git, work: (blobs: BlobReader) => Promise<Result>): Promise<Result> {
  const blobs = new BlobReader(git);
  try {
    return await work(blobs);
  } finally {
    await blobs.close();
  }
}
