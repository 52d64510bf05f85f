import type { Actor, OperationRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { type Moment, type Span, spansOf, wasKilled } from './spans.ts';

/** What one step owns of what changed in one span. */
export interface Share {
  from: Moment;
  to: Moment;
  /** It owns just these files, or all but these. */
  only?: string[];
  except?: string[];
  /** Whether it owns what happened to git. */
  git: boolean;
  /** Another step owns that, the loss of a repository included. */
  gitTaken?: boolean;
  /** A call of another turn ran at the same time, and may have made what no edit tool named. */
  shared?: boolean;
  undone: boolean;
}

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

type Claim = [owner: OperationRecord | undefined, Partial<Share>];

/** A command owns all of its span, unless it was killed: the span then reaches on into what others did. */
function claimsOfCommand(command: OperationRecord): Claim[] {
  const { planned } = command;
  if (!planned || !wasKilled(command)) return [[command, {}]];
  return [
    [undefined, { except: planned.files, git: !planned.git, gitTaken: planned.git }],
    [command, { only: planned.files, git: planned.git }],
  ];
}

/** Who owns what of a span. No owner means someone else. */
function claimsOn({ during }: Span): Claim[] {
  const cursor = during.find(({ role }) => role === 'undo' || role === 'redo');
  if (cursor) return claimsOfCommand(cursor);
  const calls = during.filter(({ role, turn }) => role === 'change' && turn);
  const command = during.find(({ role, turn }) => role === 'change' && !turn);
  // A command belongs to the call that it ran in, where that call is known to have lasted so long.
  if (command && calls.every(({ uncertain, files }) => uncertain || files)) return claimsOfCommand(command);
  const shells = calls.filter(({ files }) => !files);
  const owners = shells.length > 0 ? shells : calls.filter(({ uncertain }) => !uncertain);
  const shared = new Set(owners.map(({ turn }) => turn?.id)).size > 1 || undefined;
  const namedBy = (others: OperationRecord[]): string[] => others.flatMap(({ files }) => files ?? []);
  const claims = calls.map((call): Claim => {
    if (!owners.includes(call)) return [call, { only: call.files, git: false }];
    return [call, { except: namedBy(calls).filter((file) => !call.files?.includes(file)), shared }];
  });
  return owners.length > 0 ? claims : [...claims, [undefined, { except: namedBy(calls) }]];
}

function turnOf(operation: OperationRecord | undefined, { to }: Span): Turn {
  const common = { at: to.at, steps: [] };
  if (!operation) return { ...common, id: to.id, kind: 'outside', title: 'changes that no tool call accounts for' };
  const { id, role, turn, actor, command, reason } = operation;
  if (turn)
    return {
      ...common,
      id: turn.id,
      kind: 'agent',
      title: turn.text,
      actor: actor && { host: actor.host, session: actor.session },
    };
  // What a redo did before it was killed can only be reversed as a change of its own.
  const isCursor = role === 'undo' || (role === 'redo' && !wasKilled(operation));
  return { ...common, id, kind: isCursor ? role : 'command', title: `${command}: ${reason}` };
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
    if (!operation && span.during.some(wasKilled)) turn.personal = true;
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
    step.shares.push({ from: span.from, to: span.to, ...claim, git, undone: span.undone.has(id) });
  }

  function isWhole(turn: Turn, { from, during }: Span): boolean {
    if (turn.kind === 'outside') return turn !== outside && !unplaced.includes(turn);
    const operation = turn.steps[0]?.operation;
    const began = operation?.turn?.at ?? operation?.firstTried;
    if (began && from.at >= began) return false;
    return !during.some((running) => (running.turn?.id ?? running.id) === turn.id && running.before !== from.id);
  }

  for (const span of spansOf(store, now)) {
    // Only a snapshot that was taken in passing leaves the changes around it in one turn.
    if (span.to.kind !== 'auto' || span.to.machine !== machine) outside = undefined;
    machine = span.to.machine;
    if (span.byHand) {
      byHand = true;
      unplaced = [];
    }
    if (differs(span)) for (const claim of claimsOn(span).reverse()) add(span, claim);
    for (const turn of waiting.values()) {
      if (!isWhole(turn, span)) break;
      waiting.delete(turn.id);
      yield turn;
    }
  }
  yield* waiting.values();
}
