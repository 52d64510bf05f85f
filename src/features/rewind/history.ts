import { reversedOperations } from '../../engine/turns/reversed.ts';
import type { Project } from '../../store/project.ts';
import { type PromptRecord, type RewindRecord, readConversationLog } from './conversation-log.ts';
import type { ConversationsOf, TranscriptPrompt } from './conversations.ts';

/** Enough of a prompt to know it by, whatever a host added to it. */
const beginningOf = (text: string): string => text.trim().slice(0, 200);

export const isSameSession = (a: PromptRecord, b: PromptRecord): boolean =>
  a.host === b.host && a.session === b.session;

function nearest<Each extends { at?: string }>(list: Each[], at = ''): Each | undefined {
  const distance = (each: Each): number => Math.abs(Date.parse(each.at ?? '') - Date.parse(at));
  return list.toSorted((a, b) => distance(a) - distance(b))[0];
}

/** A project's conversations: their turns, which came from which, and what the hosts' transcripts say of them. */
export class ConversationHistory {
  /** Oldest first. */
  readonly turns: PromptRecord[];
  readonly #rewinds: RewindRecord[];
  readonly #project: Project;
  readonly #conversationsOf: ConversationsOf;
  readonly #transcripts = new Map<string, TranscriptPrompt[]>();

  constructor(project: Project, conversationsOf: ConversationsOf) {
    const { prompts, rewinds } = readConversationLog(project);
    const turns = new Map(prompts.map((turn) => [turn.id, turn]));
    for (const { turn, actor, machine } of project.store.timeline.operations()) {
      if (!turn || !actor?.session || machine || turns.has(turn.id)) continue;
      turns.set(turn.id, { type: 'prompt', ...turn, host: actor.host, session: actor.session });
    }
    // A key is often pasted into a prompt first, and is known for one only once a secret file has it.
    this.turns = [...turns.values()]
      .map((turn) => ({ ...turn, text: project.redactor.text(turn.text) }))
      .sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
    this.#rewinds = rewinds;
    this.#project = project;
    this.#conversationsOf = conversationsOf;
  }

  /** The turns that no rewind has taken back, clawback's or a host's. Newest first. */
  async *standing(): AsyncGenerator<PromptRecord> {
    const redone = reversedOperations(this.#project.store);
    const rewound = new Set(this.#rewinds.flatMap(({ operation = '', turns }) => (redone.has(operation) ? [] : turns)));
    for (const turn of this.turns.toReversed()) if (!rewound.has(turn.id) && !(await this.isDropped(turn))) yield turn;
  }

  /** Whether the host's own rewind took it out of its conversation. */
  async isDropped(turn: PromptRecord): Promise<boolean> {
    const own = this.turns.filter((other) => isSameSession(turn, other));
    const upToHere = own.slice(0, own.indexOf(turn) + 1);
    const isReplaced = own
      .slice(upToHere.length)
      .some(({ replaces }) => replaces && upToHere.some(({ promptId }) => promptId === replaces));
    return isReplaced || (await this.inTranscript(turn))?.gone === 'dropped';
  }

  /** The turn as a transcript has it: by default, that of its own conversation. */
  async inTranscript(turn: PromptRecord, transcript = turn.transcript): Promise<TranscriptPrompt | undefined> {
    const prompts = await this.#read(turn.host, transcript);
    const byId = turn.promptId && prompts.find(({ promptId }) => promptId === turn.promptId);
    if (byId) return byId;
    // The same words may have been sent many times. The two that are nearest to each other in time belong together.
    const words = beginningOf(turn.text);
    const found = nearest(
      prompts.filter(({ text }) => text === words),
      turn.at,
    );
    const rivals = this.turns.filter(({ host, text }) => host === turn.host && beginningOf(text) === words);
    return nearest(rivals, found?.at) === turn ? found : undefined;
  }

  /** What came before a turn in its conversation, oldest first, with the turns from before a fork. */
  async before(turn: PromptRecord): Promise<PromptRecord[]> {
    const earlier: PromptRecord[] = [];
    for (const other of this.turns.slice(0, this.turns.indexOf(turn)))
      if (isSameSession(turn, other) && !(await this.isDropped(other))) earlier.push(other);
    const forkedAt = this.#forkPointOf(turn);
    return forkedAt ? [...(await this.before(forkedAt)), ...earlier] : earlier;
  }

  /** The turn, and all later ones of its conversation and of those that share a beginning with it. */
  async from(turn: PromptRecord): Promise<PromptRecord[]> {
    const first = this.#firstSessionOf(turn);
    const found: PromptRecord[] = [];
    for (const later of this.turns.slice(this.turns.indexOf(turn))) {
      if (later.host !== turn.host) continue;
      // A fork that the host made by itself is known by the earlier prompt in its transcript.
      const isRelated =
        this.#firstSessionOf(later) === first ||
        (later.transcript && (await this.inTranscript(turn, later.transcript)));
      if (isRelated) found.push(later);
    }
    return found;
  }

  #forkPointOf(turn: PromptRecord): PromptRecord | undefined {
    const rewind = this.#rewinds.find(({ host, session }) => host === turn.host && session === turn.session);
    return rewind && this.turns.slice(0, this.turns.indexOf(turn)).find(({ id }) => id === rewind.turn);
  }

  #firstSessionOf(turn: PromptRecord): string {
    const forkedAt = this.#forkPointOf(turn);
    return forkedAt ? this.#firstSessionOf(forkedAt) : turn.session;
  }

  /** Each with the beginning of its text, masked as the log's is. */
  async #read(host: string, transcript: string | undefined): Promise<TranscriptPrompt[]> {
    const { readPrompts } = await this.#conversationsOf(host);
    if (!readPrompts || !transcript) return [];
    if (!this.#transcripts.has(transcript)) {
      // A transcript that the host has cleared away holds no prompt.
      const prompts = await readPrompts(transcript).catch(() => []);
      const masked = prompts.map((prompt) => ({
        ...prompt,
        text: beginningOf(this.#project.redactor.label(prompt.text)),
      }));
      this.#transcripts.set(transcript, masked);
    }
    return this.#transcripts.get(transcript) ?? [];
  }
}
