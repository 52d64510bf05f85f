import type { Context } from '../../context/context.ts';

/** A prompt as a host's transcript has it. */
export interface TranscriptPrompt {
  /** Where the host's fork is to cut, in the form that `fork` needs. */
  position: string;
  /** The id that the agent hook was given with it. */
  promptId?: string;
  text: string;
  at?: string;
  /** `dropped` by the host's own rewind, or `compacted` into a summary. Absent while the conversation holds it. */
  gone?: 'dropped' | 'compacted';
}

export interface ForkRequest {
  context: Context;
  session: string;
  transcript: string;
  /** The fork ends just before this prompt: its `position` or, in a host with no `readPrompts`, its id. */
  position: string;
  /** Where the conversation ran, and where the fork is to run. */
  from: string;
  cwd: string;
}

/** How to start a host. `session` is the conversation's id, where that is known beforehand. */
export interface HostStart {
  command: string[];
  session?: string;
}

/** What `rewind` needs of a host. Nothing here may change a conversation that exists. */
export interface Conversations {
  /** Oldest first. */
  readPrompts?(transcript: string): Promise<TranscriptPrompt[]>;
  /** Has the host make the fork. Undefined if nothing comes before that prompt. */
  fork?(request: ForkRequest): Promise<HostStart | undefined>;
  /** A host that no command starts has neither of these. */
  start?(): HostStart;
  resume?(session: string): string[];
  /** The arguments that put a prompt in the input box, and do not send it. */
  prefill?(prompt: string): string[];
}

/** The hosts are a layer above, so they are handed in. */
export type ConversationsOf = (host: string) => Promise<Conversations & { title: string }>;
