import { lastCharacters } from '../../platform/text/excerpt.ts';
import type { Project } from '../../store/project.ts';
import { checkId, noteIds, notesPath, readNote, writeNote } from './notes-path.ts';

const KEPT = 10;
const FIELD_CHARACTERS = 20_000;

export interface Interaction {
  agent: string;
  /** What was asked. */
  goal: string;
  /** The id of the plan that it was asked under. */
  plan: string | null;
  output: string;
  timestamp: string;
}

const isInteraction = (item: Partial<Interaction> | null): boolean =>
  [item?.agent, item?.goal, item?.output, item?.timestamp].every((field) => typeof field === 'string');

/** The last 10 interactions of each chat session in a project. */
export class ChatHistory {
  readonly #project: Project;

  constructor(project: Project) {
    this.#project = project;
  }

  #file(session: string): string {
    return notesPath(this.#project.root, 'chat', `${checkId('session', session)}.json`);
  }

  sessions(): string[] {
    return noteIds(notesPath(this.#project.root, 'chat'));
  }

  /** Oldest first. */
  list(session: string): Interaction[] {
    const read = readNote(this.#file(session), ({ interactions }) =>
      Array.isArray(interactions) && interactions.every(isInteraction) ? (interactions as Interaction[]) : undefined,
    );
    return read ?? [];
  }

  async add(
    session: string,
    { agent, goal, plan, output }: Pick<Interaction, 'agent' | 'goal' | 'output'> & { plan?: string | null },
  ): Promise<Interaction> {
    const file = this.#file(session);
    const kept = (text: string): string => lastCharacters(this.#project.redactor.text(text), FIELD_CHARACTERS);
    return this.#project.store.withLock(async () => {
      const timestamp = new Date().toISOString();
      const interaction = { agent, goal: kept(goal), plan: plan ?? null, output: kept(output), timestamp };
      await writeNote(this.#project.root, file, {
        session,
        interactions: [...this.list(session), interaction].slice(-KEPT),
      });
      return interaction;
    });
  }
}
