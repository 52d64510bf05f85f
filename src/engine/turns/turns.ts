import type { Actor, OperationRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import type { Claim, Share } from './claims.ts';
import { claimsOn } from './claims.ts';
import { type Moment, type Span, spansOf, wasKilled } from './spans.ts';

const LONGEST_CLOCK_ERROR_MS = 24 * 3600_000;

/** A tool call, a clawback command, or what nothing accounts for between two snapshots. */
export interface Step {
  /** Its operation's id or, with no operation, the id of the snapshot that found the changes. */
  id: string;
  at: string;
  operation?: OperationRecord;
  /** Newest first. */
  shares: Share[];
}

export interface Turn {
  id: string;
  /** `undo` and `redo` are listed so that the timeline is whole. They are never undo's target. */
  kind: 'agent' | 'command' | 'outside' | 'undo' | 'redo';
  /** When its newest step ended. */
  at: string;
  /** The prompt, or the command and its reason. */
  title: string;
  actor?: Actor;
  /** Outside changes that followed an agent's turn: a person's own work, which a plain `undo` keeps. */
  personal?: boolean;
  /** Newest first. */
  steps: Step[];
}

function turnOf(operation: OperationRecord | undefined, { from, to }: Span): Turn {
  // A call that changed nothing here has no snapshot of its own.
  const at = from === to && operation ? operation.at : to.at;
  if (!operation) return { id: to.id, at, kind: 'outside', title: 'changes that no tool call accounts for', steps: [] };
  const { id, role, turn, actor, command, reason } = operation;
  if (turn)
    return {
      id: turn.id,
      at,
      kind: 'agent',
      title: turn.text,
      actor: actor && { host: actor.host, session: actor.session },
      steps: [],
    };
  // What a redo did before it was killed can only be reversed as a change of its own.
  const isCursor = role === 'undo' || (role === 'redo' && !wasKilled(operation));
  return { id, at, kind: isCursor ? role : 'command', title: `${command}: ${reason}`, steps: [] };
}

const differs = ({ from, to }: Span): boolean =>
  from === to ||
  (from.inside && to.inside ? from.tree !== to.tree : (from.inside ?? from.tree) !== (to.inside ?? to.tree));

/** Turns, by their newest step, newest first. Each comes whole, and no more of the timeline is read than that takes. */
export function* turnsOf(store: Store, now?: Moment): Generator<Turn> {
  const waiting = new Map<string, Turn>();
  /** Outside turns for which the turn before them is still to be seen. */
  let unplaced: Turn[] = [];
  let outside: Turn | undefined;
  let byHand = false;
  let machine: string | undefined;
  /** The snapshots that the reading has got back to. */
  const passed = new Set<string>();
  /** The last attempt at each command that was killed and run again, by when the first began. */
  const lastAttempts = new Map<string, OperationRecord>();

  function lastAttemptAt(operation: OperationRecord): OperationRecord {
    const { firstTried, at } = operation;
    if (firstTried && !lastAttempts.has(firstTried)) lastAttempts.set(firstTried, operation);
    return (wasKilled(operation) && lastAttempts.get(firstTried ?? at)) || operation;
  }

  function add(span: Span, [operation, claim]: Claim): void {
    const fresh = turnOf(operation && lastAttemptAt(operation), span);
    const turn = (operation ? waiting.get(fresh.id) : outside) ?? fresh;
    waiting.set(turn.id, turn);
    // What others did after a kill must not come between the killed command and the undo that deals with it.
    if (!operation && (span.during.some(wasKilled) || span.to.afterHooks)) turn.personal = true;
    else if (!operation && !outside) unplaced.push(turn);
    outside = operation ? undefined : turn;
    if (turn.kind === 'agent' || turn.kind === 'command') {
      for (const later of unplaced) later.personal = turn.kind === 'agent' && !byHand;
      unplaced = [];
      byHand = false;
    }
    const id = operation?.id ?? span.to.id;
    const step = turn.steps.findLast((known) => known.id === id) ?? {
      id,
      at: operation?.at ?? span.to.at,
      operation,
      shares: [],
    };
    if (step.shares.length === 0) turn.steps.push(step);
    const git = claim.git ?? !span.during.some(({ role }) => role === 'record');
    const { from, to, position } = span;
    step.shares.push({
      from,
      to,
      position,
      ...claim,
      git,
      undone: span.undone.has(id),
      undoneFiles: span.undoneFiles.get(id),
    });
  }

  function hasPassedStart({ turn, firstTried }: OperationRecord, { at }: Moment): boolean {
    if (turn?.from === undefined) return at < (turn?.at ?? firstTried ?? '~');
    // That snapshot may have been removed since, or lie in another project's store.
    return passed.has(turn.from) || Date.parse(at) < Date.parse(turn.at) - LONGEST_CLOCK_ERROR_MS;
  }

  function isWhole(turn: Turn, { from, during, atStart }: Span): boolean {
    if (turn.kind === 'outside') return turn !== outside && !unplaced.includes(turn);
    const operation = turn.steps[0]?.operation;
    if (operation && !hasPassedStart(operation, from)) return false;
    if (atStart.some((call) => call.turn?.id === turn.id)) return false;
    return !during.some((running) => (running.turn?.id ?? running.id) === turn.id && running.before !== from.id);
  }

  let oldest: Span | undefined;
  for (const span of spansOf(store, now)) {
    oldest = span;
    // Only a snapshot that was taken in passing leaves the changes around it in one turn.
    if (span.to.kind !== 'auto' || span.to.machine !== machine) outside = undefined;
    machine = span.to.machine;
    if (span.byHand) {
      byHand = true;
      unplaced = [];
    }
    passed.add(span.to.id);
    const claims = differs(span) ? claimsOn(span, ({ until }) => until !== undefined && !passed.has(until)) : [];
    for (const claim of claims.reverse()) add(span, claim);
    passed.add(span.from.id);
    for (const turn of waiting.values()) {
      if (!isWhole(turn, span)) break;
      waiting.delete(turn.id);
      yield turn;
    }
  }
  // Where an agent's hook began the timeline, these came after a turn, if one that changed nothing.
  const beganInHook = oldest?.from.kind === 'auto' && oldest.during.every(({ actor }) => actor);
  for (const first of unplaced) first.personal = beganInHook && !byHand;
  yield* waiting.values();
}
