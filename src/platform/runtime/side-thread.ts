import type { Worker } from 'node:worker_threads';

/** For less than this, starting a thread costs more than it saves. */
export const THREAD_ABOVE_BYTES = 16 << 20;

/** Its source runs in another thread, so it may use nothing but its arguments. The first loads Node's own modules. */
type ThreadFunction<Input, Output> = (load: NodeJS.Require, input: Input) => Output;

/** Runs one function on a second core, one input after another. It starts on first use, and must be closed. */
export class SideThread<Input, Output> {
  readonly #work: ThreadFunction<Input, Output>;
  readonly #waiting: { resolve(output: Output): void; reject(error: unknown): void }[] = [];
  #worker: Promise<Worker> | undefined;
  #failure: unknown;

  constructor(work: ThreadFunction<Input, Output>) {
    this.#work = work;
  }

  async #start(): Promise<Worker> {
    const { Worker } = await import('node:worker_threads');
    const source = `const { parentPort } = require('node:worker_threads');
      const work = ${this.#work};
      parentPort.on('message', (input) => parentPort.postMessage(work(require, input)));`;
    // A small young generation has dead buffers freed sooner.
    const resourceLimits = { maxYoungGenerationSizeMb: 2 };
    return new Worker(source, { eval: true, execArgv: [], env: {}, resourceLimits })
      .on('message', (output) => this.#waiting.shift()?.resolve(output))
      .on('error', (error) => {
        this.#failure = error;
        for (const { reject } of this.#waiting.splice(0)) reject(error);
      });
  }

  /** The result may be awaited late, or never. */
  run(input: Input): Promise<Output> {
    this.#worker ??= this.#start();
    const output = this.#worker.then((worker) => {
      if (this.#failure) throw this.#failure;
      worker.postMessage(input);
      return new Promise<Output>((resolve, reject) => this.#waiting.push({ resolve, reject }));
    });
    output.catch(() => {});
    return output;
  }

  async close(): Promise<void> {
    await (await this.#worker)?.terminate();
  }
}
