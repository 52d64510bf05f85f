import fs from 'node:fs';
import path from 'node:path';
import { onDisk, type RawPath, toRaw } from '../platform/text/raw-path.ts';

const COOKIE_WAIT_MS = 1000;

function queueLength(): number {
  try {
    return Number(fs.readFileSync('/proc/sys/fs/inotify/max_queued_events', 'latin1'));
  } catch {
    return 0;
  }
}

/** A thread's one queue of file events. The kernel keeps it in order, and drops what does not fit without a word. */
export class Inotify {
  /** How many events have passed through. */
  events = 0;
  /** With this many between two looks, the queue may have overflowed. */
  readonly doubtAt = queueLength() / 2;
  readonly #folder: string;
  readonly #waiting = new Map<RawPath, () => void>();
  #cookies = 0;

  /** Cookies are made in `folder`, which is this thread's own. */
  constructor(folder: string) {
    this.#folder = folder;
    this.watch(toRaw(folder), (name) => this.#waiting.get(name)?.());
  }

  /** Only Linux has a proven way to know that every earlier change has been reported, and its limits are in /proc. */
  static ifTrusted(folder: string): Inotify | undefined {
    if (queueLength() === 0) return undefined;
    try {
      fs.mkdirSync(folder, { recursive: true });
      return new Inotify(folder);
    } catch {
      // No instance or watch is left.
      return undefined;
    }
  }

  /** Watches one folder, and nothing below it: Node's recursive watch loses a file once it has been replaced. */
  watch(folder: RawPath, onName: (name: RawPath) => void): () => void {
    const watcher = fs.watch(onDisk(folder), { encoding: 'latin1', persistent: false }, (_, name) => {
      this.events++;
      onName(name ?? '');
    });
    watcher.on('error', () => {
      this.events += this.doubtAt;
    });
    return () => {
      // The kernel queues one more event for a watch that ends.
      this.events++;
      watcher.close();
    };
  }

  /** Resolves once every change made before the call has been heard. False if that cannot be told. */
  async catchUp(): Promise<boolean> {
    const name = String(this.#cookies++);
    let timer: NodeJS.Timeout | undefined;
    const heard = new Promise<boolean>((resolve) => {
      this.#waiting.set(name, () => resolve(true));
      timer = setTimeout(resolve, COOKIE_WAIT_MS, false);
    });
    try {
      const file = path.join(this.#folder, name);
      fs.closeSync(fs.openSync(file, 'w'));
      fs.unlinkSync(file);
      return await heard;
    } catch {
      return false;
    } finally {
      clearTimeout(timer);
      this.#waiting.delete(name);
    }
  }
}
