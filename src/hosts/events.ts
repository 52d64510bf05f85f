import type { Fields } from '../platform/text/json-values.ts';

/**
 * A `read` changes no file itself: starting a subagent is one, since the subagent's calls are reported apart.
 * An `edit` names its files. `other` is every tool that is not known, and may write anywhere.
 */
export type ToolKind = 'read' | 'edit' | 'shell' | 'other';

export interface HostToolCall {
  /** The same before and after the call. Where the host gives none, it is made from the name and the arguments. */
  id: string;
  /** As the host spells it. */
  name: string;
  kind: ToolKind;
  /** The arguments, in the host's own form. */
  input: Fields;
  /** Where it runs. Absolute. */
  cwd: string;
  /** For `shell`, and for an `other` whose arguments hold one. */
  command?: string;
  /** The files that it names, unless it is a `shell`. Absolute. */
  files: string[];
}

/** Whose event it is. */
export interface EventOrigin {
  host: string;
  session: string;
  /** Absent for the main agent. */
  subagent?: string;
  /** The agent's working folder. Absolute. */
  cwd: string;
  /** Every folder of its workspace, where the host has several. */
  roots?: string[];
  model?: string;
  /** The file in which the host keeps this agent's conversation, where it has token counts. */
  transcript?: string;
  /** The host would put a question to a person, and wait for the answer. */
  canAsk?: boolean;
}

export type EventDetails =
  | { type: 'session_start' }
  /**
   * `promptId` is the host's own, and the same where two hooks report one prompt. `replaces` is the id of the first
   * prompt that the host's own rewind has just dropped.
   */
  | { type: 'prompt'; prompt: string; promptId?: string; replaces?: string }
  | { type: 'before_tool'; call: HostToolCall }
  /** `result` is the text that the model gets, and for `tool_failed` the error. */
  | { type: 'after_tool' | 'tool_failed'; call: HostToolCall; result: string; durationMs?: number; exitCode?: number }
  /** The end of a turn or, with `subagent`, of a subagent's work. A plugin adds each reply's tokens as `spent`. */
  | { type: 'stop'; lastMessage?: string; spent?: Fields[] }
  | { type: 'session_end' }
  /** These two are in the host's own form, which its adapter's `model` reads. */
  | { type: 'before_model'; request: Fields }
  | { type: 'after_model'; request: Fields; response: Fields };

/** What a host reported, in the same words for every host. */
export type HostEvent = EventOrigin & EventDetails;

/** What to tell the host. Empty means no objection. A part that a host cannot take at that event is left out. */
export interface HostReply {
  /** Stops the tool call, prompt or model request, for this reason. */
  deny?: string;
  /** At `before_tool`, where the event has `canAsk`: the call runs only if the person agrees, having read this. */
  ask?: string;
  /** For the model to read. */
  context?: string;
  /** For the person to read. */
  notice?: string;
  /** At `before_tool`: all the arguments to use instead. */
  input?: Fields;
  /** At `after_tool` and `tool_failed`: the text that the model gets instead. */
  result?: string;
  /** At `prompt`: the prompt to use instead. Most hosts can only add it as context. */
  prompt?: string;
  /** At `before_model`: what to override in the request. */
  request?: Fields;
  /** At `after_model`: the chunk to use instead. */
  response?: Fields;
}

/** Adds a paragraph to what the model is told. */
export function addContext(reply: HostReply, text: string | undefined): void {
  if (text) reply.context = reply.context ? `${reply.context}\n\n${text}` : text;
}
