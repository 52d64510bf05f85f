import type { Moment } from '../../engine/turns/spans.ts';
import { type Step, type Turn, turnsOf } from '../../engine/turns/turns.ts';
import type { RawPath } from '../../platform/text/raw-path.ts';
import type { OperationRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { mayDiffer } from './path-changes.ts';

const FIRST_BATCH = 32;

/** A call that was blocked, or that failed and changed nothing. It owns no change, so `turnsOf` passes over it. */
const cameToNothing = ({ outcome, actor, before, after }: OperationRecord): boolean =>
  outcome === 'blocked' || (outcome === 'failed' && actor?.tool !== undefined && before === after);

/** When the prompt was given or, with no prompt, when the first step began. */
export function startOf({ steps, at }: Turn): string {
  const oldest = steps.at(-1);
  return oldest?.operation?.turn?.at ?? oldest?.at ?? at;
}

/**
 * As `turnsOf`, but with the calls that came to nothing, as steps with no shares. It ends once it is past `since`, and
 * reads no more of the timeline than it is asked for.
 */
export function* loggedTurns(store: Store, since?: Date, now?: Moment): Generator<Turn> {
  const floor = since?.toISOString() ?? '';
  const records = store.timeline.records();
  const idle = new Map<string, Turn>();
  let reached: string | undefined;

  function readBackTo(time: string): void {
    while (reached === undefined || reached >= time) {
      const { value: record, done } = records.next();
      if (done) return;
      if (record.type === 'snapshot') reached = record.at;
      if (record.type !== 'operation' || !cameToNothing(record)) continue;
      const { id, at, turn: prompt, actor } = record;
      const turn: Turn = idle.get(prompt?.id ?? id) ?? {
        id: prompt?.id ?? id,
        kind: 'agent',
        at,
        title: prompt?.text ?? '',
        actor: actor && { host: actor.host, session: actor.session },
        steps: [],
      };
      turn.steps.push({ id, at, operation: record, shares: [] });
      idle.set(turn.id, turn);
    }
  }

  try {
    for (const turn of turnsOf(store, now)) {
      if (turn.at < floor) break;
      readBackTo(startOf(turn));
      const own = idle.get(turn.id)?.steps ?? [];
      idle.delete(turn.id);
      // A turn that began after this one ended has no change still to come.
      for (const other of idle.values()) if (startOf(other) > turn.at && idle.delete(other.id)) yield other;
      yield { ...turn, steps: [...turn.steps, ...own].sort((a, b) => b.at.localeCompare(a.at)) };
    }
    readBackTo(floor);
    yield* idle.values();
  } finally {
    records.return(undefined);
  }
}

/** Each turn, with a test that is false for steps which left these paths alone. It reads ahead in growing batches. */
export async function* withTouchingSteps(
  store: Store,
  turns: Iterable<Turn>,
  paths: RawPath[] | undefined,
): AsyncGenerator<[Turn, (step: Step) => boolean]> {
  const batch: Turn[] = [];
  async function* sift(wanted: RawPath[]): AsyncGenerator<[Turn, (step: Step) => boolean]> {
    const shares = batch.flatMap(({ steps }) => steps.flatMap((step) => step.shares));
    const differs = await mayDiffer(
      store,
      shares.map(({ from, to }) => [from, to]),
      wanted,
    );
    const touching = new Set(shares.filter((_, index) => differs[index]));
    for (const turn of batch.splice(0)) yield [turn, (step) => step.shares.some((share) => touching.has(share))];
  }
  let size = FIRST_BATCH;
  for (const turn of turns) {
    if (!paths) yield [turn, () => true];
    else if (batch.push(turn) === size) {
      yield* sift(paths);
      size *= 2;
    }
  }
  if (paths) yield* sift(paths);
}

/** When the newest stretch of missing snapshots ended, of those that reach into a time. */
export function lastGap({ timeline }: Store, from = '', until?: string): string | undefined {
  for (const { at, gap } of timeline.snapshots()) {
    if (at < from) break;
    if (gap && (until === undefined || gap <= until)) return at;
  }
  return undefined;
}
