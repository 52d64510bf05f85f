import type { Fields, Happening, HostEvent, HostReply, ToolKind } from '../events.ts';

/** What a host's tools do, by name. Any tool that is not listed may write. */
export type Tools = Record<Exclude<ToolKind, 'other'>, string[]>;

/** A tool call as a payload gives it. */
export interface RawCall {
  id: unknown;
  name: unknown;
  input: unknown;
}

type WithRawCall<Each> = Each extends { call: unknown } ? Omit<Each, 'call'> & { call: RawCall } : Each;

export type RawHappening = WithRawCall<Happening>;

/** Translates between one host's hook format and the neutral one. */
export interface Adapter {
  tools: Tools;
  /** The events at which context reaches the model. Context from any other is held for the next of these. */
  hearsAt: HostEvent['type'][];
  /** An agent's calls that write run one after another, so the start of one shows that the last is over. */
  writesInTurn?: boolean;
  origin(payload: Fields): {
    session: unknown;
    cwd: unknown;
    subagent?: unknown;
    model?: unknown;
    transcript?: unknown;
  };
  /** Undefined for an event that is of no interest. */
  happening(payload: Fields): RawHappening | undefined;
  /** The document to print, if any. */
  answer(reply: HostReply, event: HostEvent, payload: Fields): object | undefined;
  /** What to print when there is nothing to say, for a host that does not take silence. */
  silence?(payload: Fields): object;
}
