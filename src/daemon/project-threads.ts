import { Worker } from 'node:worker_threads';
import type { WatcherCall } from './answer-call.ts';
import { keptProjects } from './kept-projects.ts';
import type { WatcherHome } from './places.ts';
import type { WatchedProject } from './watched-projects.ts';

/** Each takes memory and watches, so the one that has been quiet longest gives way. */
const THREAD_LIMIT = 16;

export interface ThreadSetup {
  home: string;
  root: string;
}

/** Null tells the thread to finish what it is doing, and end. */
export type ThreadRequest = { id: number; call: WatcherCall; deadline: number } | null;

/** It comes with an answer or, with no `id`, after work in the background. */
export interface ThreadReport {
  id?: number;
  text?: string;
  projects: WatchedProject[];
  /** The project has asked not to be watched. */
  declined: boolean;
}

interface ProjectThread {
  worker: Worker;
  waiting: Map<number, (text: string | undefined) => void>;
  projects: WatchedProject[];
  usedAt: number;
}

/** A thread for each project, so that a large file or a dump in one never delays a hook in another. */
export class ProjectThreads {
  readonly #context: WatcherHome;
  readonly #onNoneLeft: () => void;
  /** By the project's folder. */
  readonly #threads = new Map<string, ProjectThread>();
  readonly #ends = new Set<Promise<unknown>>();
  #requests = 0;

  constructor(context: WatcherHome, onNoneLeft: () => void) {
    this.#context = context;
    this.#onNoneLeft = onNoneLeft;
  }

  get size(): number {
    return this.#threads.size;
  }

  has(root: string): boolean {
    return this.#threads.has(root);
  }

  list(): WatchedProject[] {
    const kept = keptProjects(this.#context);
    const all = [...this.#threads.values()].flatMap(({ projects }) => projects);
    return all.map((project) => ({ ...project, kept: kept.includes(project.root) }));
  }

  ask(root: string, call: WatcherCall, deadline = 0): Promise<string | undefined> {
    const thread = this.#threads.get(root) ?? this.#start(root);
    const id = this.#requests++;
    thread.usedAt = Date.now();
    thread.worker.postMessage({ id, call, deadline } satisfies ThreadRequest);
    return new Promise((resolve) => thread.waiting.set(id, resolve));
  }

  #start(root: string): ProjectThread {
    const [quietest] = this.#spare().sort(([, a], [, b]) => a.usedAt - b.usedAt);
    if (quietest && this.size >= THREAD_LIMIT) this.#retire(quietest[0]);
    // No listener takes its errors. A lock is taken over only once its process has gone, so all must end with it.
    const workerData: ThreadSetup = { home: this.#context.home, root };
    const worker = new Worker(process.argv[1] ?? '', { workerData });
    const thread: ProjectThread = { worker, waiting: new Map(), projects: [], usedAt: Date.now() };
    worker.on('message', ({ id = -1, text, projects, declined }: ThreadReport) => {
      thread.projects = projects;
      thread.waiting.get(id)?.(text);
      thread.waiting.delete(id);
      if (!declined || this.#threads.get(root) !== thread) return;
      this.#retire(root);
      if (this.size === 0) this.#onNoneLeft();
    });
    const ended: Promise<unknown> = new Promise((done) => worker.on('exit', done)).then(() => this.#ends.delete(ended));
    this.#ends.add(ended);
    this.#threads.set(root, thread);
    return thread;
  }

  #spare(): [string, ProjectThread][] {
    const kept = keptProjects(this.#context);
    return [...this.#threads].filter(([root, { waiting }]) => waiting.size === 0 && !kept.includes(root));
  }

  #retire(root: string): void {
    this.#threads.get(root)?.worker.postMessage(null satisfies ThreadRequest);
    this.#threads.delete(root);
  }

  retireUnusedSince(time: number): void {
    for (const [root, { usedAt }] of this.#spare()) if (usedAt <= time) this.#retire(root);
  }

  /** Resolves when every thread has finished its work, that in the background too. */
  async retireAll(): Promise<void> {
    for (const root of [...this.#threads.keys()]) this.#retire(root);
    await Promise.all(this.#ends);
  }
}
