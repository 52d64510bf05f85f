import type { FileDifference } from '../../../sources/files/diff-files.ts';
import { filesSource } from '../../../sources/files/source.ts';
import { unlessDamaged } from '../../../store/objects.ts';
import type { Store } from '../../../store/store.ts';
import type { Opener } from '../effect.ts';
import type { Moment, Span } from '../spans.ts';
import { spansOf } from '../spans.ts';
import type { Step } from '../turns.ts';

/** What changed in one span in which no call or command was running. */
export interface IdleChanges {
  span: Span;
  changes: FileDifference[];
}

/** Further off, a write says little of what was going on during a call. */
const NEAR_SPANS = 40;

export const isIdle = ({ during }: Span): boolean =>
  during.every(({ role, until }) => role === undefined || role === 'record' || until !== undefined);

/** Reads what happened between the calls, once, and no further back than is asked for. */
export class IdleTime {
  readonly #spans: Span[] = [];
  readonly #more: Iterator<Span>;
  readonly #open: Opener;
  readonly #changes = new Map<Span, FileDifference[]>();

  constructor(store: Store, now: Moment, open: Opener) {
    this.#more = spansOf(store, now);
    this.#open = open;
  }

  /** The idle spans from `first` to `last`, by position. */
  async between(first: number, last: number): Promise<IdleChanges[]> {
    while (this.#spans.length <= last) {
      const { value, done } = this.#more.next();
      if (done) break;
      this.#spans.push(value);
    }
    const found: IdleChanges[] = [];
    for (const span of this.#spans.slice(Math.max(first, 0), last + 1)) {
      if (!isIdle(span) || span.to.machine || span.from.tree === span.to.tree) continue;
      const [from, to] = await Promise.all([this.#open(span.from), this.#open(span.to)]);
      const changes = this.#changes.get(span) ?? (await unlessDamaged(filesSource.diff(from, to))) ?? [];
      this.#changes.set(span, changes);
      found.push({ span, changes });
    }
    return found;
  }

  /** What changed shortly before a step and shortly after it, or has just now. */
  async around({ shares }: Step): Promise<{ before: FileDifference[]; after: FileDifference[] }> {
    const own = shares.map(({ position }) => position);
    const [newest, oldest] = [Math.min(...own), Math.max(...own)];
    const changesIn = (idle: IdleChanges[]): FileDifference[] =>
      idle.flatMap(({ span, changes }) => (own.includes(span.position) ? [] : changes));
    const after = await this.between(newest - NEAR_SPANS, oldest);
    if (newest > NEAR_SPANS) after.push(...(await this.between(0, 0)));
    return { before: changesIn(await this.between(oldest + 1, oldest + NEAR_SPANS)), after: changesIn(after) };
  }

  close(): void {
    this.#more.return?.();
  }
}
