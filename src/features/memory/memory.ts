import fs from 'node:fs';
import { explain } from '../../platform/errors/system-error.ts';
import { lastCharacters } from '../../platform/text/excerpt.ts';
import type { Project } from '../../store/project.ts';
import { redactorOf } from '../../store/project-secrets.ts';
import { checkId, noteIds, notesPath, readNote, writeNote } from './notes-path.ts';

const OUTPUT_CHARACTERS = 2000;

export interface MemoryEntry {
  agentId: string;
  /** The last 2,000 characters of what the agent said, with secrets masked. */
  output: string;
  timestamp: string;
  metadata: Record<string, unknown>;
}

/** What each agent last said while it worked on one plan. Of writers that race, the last one wins, whole. */
export class Memory {
  readonly plan: string;
  readonly #project: Pick<Project, 'root' | 'context'>;

  constructor(project: Pick<Project, 'root' | 'context'>, plan: string) {
    this.#project = project;
    this.plan = checkId('plan', plan);
  }

  file(agent: string): string {
    return notesPath(this.#project.root, 'plan', this.plan, 'memory', `${checkId('agent', agent)}.json`);
  }

  /** The agents that have a memory, sound or not. */
  agents(): string[] {
    return noteIds(notesPath(this.#project.root, 'plan', this.plan, 'memory'));
  }

  get(agent: string): MemoryEntry | undefined {
    return readNote(this.file(agent), ({ output, timestamp, metadata }) => {
      if (typeof output !== 'string' || typeof timestamp !== 'string') return undefined;
      return { agentId: agent, output, timestamp, metadata: { ...(typeof metadata === 'object' ? metadata : {}) } };
    });
  }

  /** Newest first. One that cannot be read is a warning. */
  list(): MemoryEntry[] {
    const entries = this.agents().flatMap((agent) => {
      try {
        return this.get(agent) ?? [];
      } catch (error) {
        this.#project.context.warn(`${explain(error).message}, so it is left out.`);
        return [];
      }
    });
    return entries.sort((a, b) => b.timestamp.localeCompare(a.timestamp));
  }

  /** What `store` would write. */
  draft(agent: string, output: string, metadata: Record<string, unknown> = {}): MemoryEntry {
    return {
      agentId: checkId('agent', agent),
      output: lastCharacters(redactorOf(this.#project.context).text(output), OUTPUT_CHARACTERS),
      timestamp: new Date().toISOString(),
      metadata: redactorOf(this.#project.context).data(metadata),
    };
  }

  async store(agent: string, output: string, metadata: Record<string, unknown> = {}): Promise<MemoryEntry> {
    const entry = this.draft(agent, output, metadata);
    const { agentId, ...fields } = entry;
    await writeNote(this.#project.root, this.file(agent), { agent_id: agentId, ...fields });
    return entry;
  }

  /** Forgets these agents, or all of them. */
  clear(agents: string[] = this.agents()): void {
    for (const file of agents.map((agent) => this.file(agent))) fs.rmSync(file, { force: true });
  }
}
