import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import type { Context } from '../../context/context.ts';
import { JOB_VARIABLE } from '../../store/records.ts';
import { pauseTree } from './process-tree.ts';

const STOPPING = new Set<NodeJS.Signals>(['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT']);

/** Set for a job, to the id of its turn. */

export interface JobExit {
  code: number | null;
  signal: NodeJS.Signals | null;
  /** Why it could not be started. */
  error?: NodeJS.ErrnoException;
}

/** The running command. It gets its words as they are, with no shell, and stays in our process group to keep the terminal. */
export class JobProcess {
  readonly exit: Promise<JobExit>;
  ended = false;
  /** The last signal that asked it to stop. */
  askedToStop: NodeJS.Signals | undefined;
  readonly #child: ChildProcess;
  readonly #afterwards = new AbortController();
  #resume: (() => void) | undefined;

  constructor({ cwd, env }: Context, [program = '', ...args]: string[], turn: string, stdio: StdioOptions) {
    this.#child = spawn(program, args, { cwd, env: { ...env, PWD: cwd, [JOB_VARIABLE]: turn }, stdio });
    this.exit = new Promise<JobExit>((resolve) => {
      this.#child.on('exit', (code, signal) => resolve({ code, signal }));
      this.#child.on('error', (error) => this.#child.pid ?? resolve({ code: null, signal: null, error }));
    }).finally(() => {
      this.ended = true;
      this.resume();
    });
  }

  get paused(): boolean {
    return this.#resume !== undefined;
  }

  /** Fires at a request to stop that comes once the command has ended. */
  get stopAfterwards(): AbortSignal {
    return this.#afterwards.signal;
  }

  /** Passes a signal on. `delivered` says that the terminal has sent it to the command too. */
  signal(name: NodeJS.Signals, delivered = false): void {
    if (!delivered) this.#child.kill(name);
    if (!STOPPING.has(name)) return;
    this.askedToStop = name;
    if (this.ended) this.#afterwards.abort();
    // A stopped process would never act on it.
    this.resume();
  }

  pause(): void {
    if (!this.ended && this.#child.pid) this.#resume ??= pauseTree(this.#child.pid);
  }

  resume(): void {
    this.#resume?.();
    this.#resume = undefined;
  }
}
