import type { TokenUsage } from '../../features/hooks/events.ts';
import type { Environment } from '../../git/environment.ts';
import type { Fields } from '../../platform/text/json-values.ts';
import type { EventDetails, HostEvent, HostReply, ToolKind } from '../events.ts';

/** What a host's tools do, by name. Any tool that is not listed may write. */
export type Tools = Record<Exclude<ToolKind, 'other'>, string[]>;

/** A tool call as a payload gives it. */
export interface RawCall {
  id: unknown;
  name: unknown;
  input: unknown;
}

type WithRawCall<Each> = Each extends { call: unknown } ? Omit<Each, 'call'> & { call: RawCall } : Each;

export type RawEventDetails = WithRawCall<EventDetails>;

/** The tokens of one reply of a model. The input includes what came from a cache. */
export interface ReplyUsage {
  model?: string;
  usage: Required<TokenUsage>;
}

/** How to read and change the requests and replies of a host that reports each one. */
export interface ModelFormat {
  promptOf(request: Fields): string;
  withPrompt(request: Fields, prompt: string, model: string | undefined): Fields;
  /** Only the last chunk of a reply has its `usage`. */
  readChunk(chunk: Fields): { text?: string; isLast: boolean; usage?: Required<TokenUsage> };
  withText(chunk: Fields, text: string): Fields;
}

/** Translates between one host's hook format and the neutral one. */
export interface Adapter {
  tools: Tools;
  /** The events at which context reaches the model. Context from any other is held for the next of these. */
  takesContextAt: HostEvent['type'][];
  /** An agent's calls that write run one after another, so the start of one shows that the last is over. */
  writesSerially?: boolean;
  /** Its calls have no ids, so they are known by their arguments. */
  lacksCallIds?: boolean;
  /** It runs a call with the arguments that the model gave, whatever a hook answers. */
  keepsArguments?: boolean;
  /** It takes no new result for a tool call. */
  keepsResults?: boolean;
  /** It may pass a prompt on that was denied. */
  mayIgnoreDeniedPrompt?: boolean;
  /** Whether a question would reach a person. Absent for a host where asking can hang, or is ignored. */
  canAsk?(payload: Fields, env: Environment): boolean;
  model?: ModelFormat;
  /** The tokens in one line of its transcript, which may give one reply several times under one id. */
  usageIn?(line: Fields): (ReplyUsage & { id: string }) | undefined;
  /** For a host that does not report a turn's last message: the one in a line of its transcript. Empty if more must follow. */
  messageIn?(line: Fields): string | undefined;
  origin(payload: Fields): {
    session: unknown;
    cwd: unknown;
    roots?: unknown;
    subagent?: unknown;
    model?: unknown;
    transcript?: unknown;
  };
  /** Undefined for an event that is of no interest. */
  details(payload: Fields): RawEventDetails | undefined;
  /** The document to print, if any. */
  answer(reply: HostReply, event: HostEvent, payload: Fields): object | undefined;
  /** What to print when there is nothing to say, for a host that does not take silence. */
  emptyAnswer?(payload: Fields): object;
}
