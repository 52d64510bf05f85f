import fs from 'node:fs';
import type { Context } from '../context/context.ts';
import { SETTLE_MS, takeInterimSnapshot } from '../engine/capture/interim-snapshot.ts';
import { openProject } from '../store/project.ts';

/** It rests this many times as long as it has worked. */
const REST_FACTOR = 20;
/** A program that writes all day gets one snapshot for each `refillMs`, once the burst is spent. */
const PACE = { burst: 60, refillMs: 5000 };
/** A build is left to finish first, unless it takes this long. */
const FLOOD = { events: 1000, longestMs: 60_000 };
const AFTER_FAILURE_MS = 60_000;

/** Decides when a project is saved between tool calls. */
export class InterimSaves {
  readonly #root: string;
  readonly #track: (work: Promise<void>) => void;
  #context: Context | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isStopped = false;
  #events = 0;
  #restUntil = 0;
  /** When the burst will be whole again. */
  #refilledAt = 0;

  constructor(root: string, track: (work: Promise<void>) => void) {
    this.#root = root;
    this.#track = track;
  }

  /** Saves run in the surroundings of the latest caller. */
  use(context: Context): void {
    if (!this.#context) this.#schedule(SETTLE_MS);
    this.#context = context;
  }

  /** Something has changed, or may do so unheard. */
  noteChange(): void {
    this.#events++;
    this.#schedule(SETTLE_MS);
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
  }

  #schedule(afterMs: number, since = performance.now()): void {
    if (this.#timer || this.#isStopped) return;
    this.#timer = setTimeout(() => {
      const now = performance.now();
      const isFlood = this.#events > FLOOD.events && now - since < FLOOD.longestMs;
      const restMs = Math.max(this.#restUntil, this.#refilledAt - PACE.burst * PACE.refillMs) - now;
      this.#timer = undefined;
      this.#events = 0;
      if (isFlood || restMs > 0) this.#schedule(isFlood ? SETTLE_MS : restMs, since);
      else this.#track(this.save());
    }, afterMs);
  }

  async save(): Promise<void> {
    if (!this.#context || !fs.existsSync(this.#root)) return;
    this.#restUntil = performance.now() + AFTER_FAILURE_MS;
    let restMs = 0;
    try {
      const project = await openProject({ ...this.#context, cwd: this.#root });
      // A store that was never made, or has been deleted, is not made from here.
      if (project.root !== this.#root || !project.settings.enabled || !project.store.timeline.newest()) return;
      const { isRecorded, tookMs, isComplete } = await takeInterimSnapshot(project);
      restMs = tookMs * REST_FACTOR;
      if (isRecorded) this.#refilledAt = Math.max(this.#refilledAt, performance.now()) + PACE.refillMs;
      if (!isComplete) this.#schedule(SETTLE_MS);
    } catch {
      // The next hook meets the same fault, and reports it.
      restMs = AFTER_FAILURE_MS;
    } finally {
      this.#restUntil = performance.now() + restMs;
      // A timer that was set meanwhile has not seen the rest that is due.
      if (this.#timer) {
        clearTimeout(this.#timer);
        this.#timer = undefined;
        this.#schedule(SETTLE_MS);
      }
    }
  }
}
