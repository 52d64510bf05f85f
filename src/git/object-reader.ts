import type { Hash } from 'node:crypto';
import type { Socket } from 'node:net';
import type { StartedProgram } from '../platform/runtime/start-program.ts';
import { type ObjectFormat, type ObjectType, startObjectHash } from './object-format.ts';
import type { Git } from './run-git.ts';

interface Request {
  id: string;
  onChunk(chunk: Buffer): void;
  resolve(sound: boolean): void;
  reject(error: unknown): void;
}

const IDLE_MS = 250;

/** Streams objects out of one `git cat-file`, and hashes each: git does not check what it reads. */
export class ObjectReader {
  readonly #git: Git;
  readonly #format: ObjectFormat;
  #queue: Request[] = [];
  #process: StartedProgram | undefined;
  #idle: NodeJS.Timeout | undefined;
  #header = '';
  #body: { hash: Hash; left: number } | undefined;

  constructor(git: Git, format: ObjectFormat) {
    this.#git = git;
    this.#format = format;
  }

  /** False if the object is missing or damaged; what `onChunk` was given must then be thrown away. */
  stream(id: string, onChunk: (chunk: Buffer) => void): Promise<boolean> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ id, onChunk, resolve, reject });
      if (!this.#process) return this.#start();
      if (this.#queue.length === 1) this.#setBusy(true);
      this.#process.child.stdin.write(`${id}\n`);
    });
  }

  /** Ends git, which does not notice every change to the folders that it reads. The next request starts it again. */
  restart(): void {
    clearTimeout(this.#idle);
    this.#process?.child.kill();
    this.#process = undefined;
    if (this.#queue.length > 0) this.#start();
  }

  #start(): void {
    const started = this.#git.start(['cat-file', '--batch']);
    this.#process = started;
    this.#header = '';
    this.#body = undefined;
    const ifCurrent = (act: () => void): void => void (this.#process === started && act());
    started.child.stdout.on('data', (data: Buffer) => ifCurrent(() => this.#receive(data, started)));
    started.ended.then(
      // Git dies on some damage, at the object that it was reading.
      () => ifCurrent(() => this.#abandon((request) => request.resolve(false))),
      (error) => ifCurrent(() => this.#failAll(error)),
    );
    started.child.stdin.write(this.#queue.map(({ id }) => `${id}\n`).join(''));
  }

  #failAll(error: unknown): void {
    this.#process = undefined;
    for (const request of this.#queue.splice(0)) request.reject(error);
  }

  /** Settles the first request, and asks a new git for the rest, since this one's output cannot be followed. */
  #abandon(settle: (request: Request) => void): void {
    const request = this.#queue.shift();
    if (request) settle(request);
    this.restart();
  }

  #setBusy(busy: boolean): void {
    const child = this.#process?.child;
    clearTimeout(this.#idle);
    for (const handle of [child, child?.stdin, child?.stdout, child?.stderr] as (Socket | undefined)[]) {
      handle?.[busy ? 'ref' : 'unref']();
    }
    if (!busy) this.#idle = setTimeout(() => this.restart(), IDLE_MS).unref();
  }

  #receive(data: Buffer, source: StartedProgram): void {
    try {
      for (let at = 0; at < data.length && this.#process === source; ) {
        at = this.#body ? this.#readBody(data, at, this.#body) : this.#readHeader(data, at);
      }
    } catch (error) {
      this.#abandon((request) => request.reject(error));
    }
  }

  #readHeader(data: Buffer, at: number): number {
    const end = data.indexOf(0x0a, at);
    this.#header += data.toString('latin1', at, end < 0 ? undefined : end);
    if (end < 0) return data.length;
    const [id, type, size] = this.#header.split(' ');
    this.#header = '';
    if (id !== this.#queue[0]?.id) this.#abandon((request) => request.resolve(false));
    else if (size === undefined) this.#answer(false);
    else this.#body = { hash: startObjectHash(this.#format, type as ObjectType, Number(size)), left: Number(size) };
    return end + 1;
  }

  #readBody(data: Buffer, at: number, body: { hash: Hash; left: number }): number {
    if (body.left > 0) {
      const chunk = data.subarray(at, at + body.left);
      body.left -= chunk.length;
      body.hash.update(chunk);
      this.#queue[0]?.onChunk(chunk);
      return at + chunk.length;
    }
    this.#body = undefined;
    if (body.hash.digest('hex') === this.#queue[0]?.id) this.#answer(true);
    else this.#abandon((request) => request.resolve(false));
    return at + 1;
  }

  #answer(sound: boolean): void {
    this.#queue.shift()?.resolve(sound);
    if (this.#queue.length === 0) this.#setBusy(false);
  }
}

/** Each object's size, in the order asked, with none or NaN where the repository lacks it. Content is not read. */
export async function sizesInOrder(git: Git, ids: string[]): Promise<number[]> {
  if (ids.length === 0) return [];
  const input = `${ids.join('\n')}\n`;
  const { stdout } = await git.probe(['cat-file', '--buffer', '--batch-check=%(objectsize)'], { input });
  // A git that dies can leave its last line cut short.
  return stdout.toString('latin1').split('\n').slice(0, -1).map(Number);
}

/** The sizes of those objects that a repository has. */
export async function objectSizes(git: Git, ids: string[]): Promise<Map<string, number>> {
  const sizes = new Map<string, number>();
  for (const [at, size] of (await sizesInOrder(git, ids)).entries()) if (size >= 0) sizes.set(ids[at] ?? '', size);
  return sizes;
}
