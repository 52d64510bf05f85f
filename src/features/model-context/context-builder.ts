import fs from 'node:fs';
import path from 'node:path';
import { explain } from '../../platform/errors/system-error.ts';
import { sourceDefaults } from '../../settings/sections/sources.ts';
import type { Project } from '../../store/project.ts';
import { rootCause } from '../engines/http.ts';
import { TextReader } from '../extensions/text-reader.ts';
import { regressionLines } from '../lessons/regression-lines.ts';
import { Memory } from '../memory/memory.ts';
import { checkId } from '../memory/notes-path.ts';
import { readContextFiles } from './context-files.ts';
import { type ContextPart, fitParts, type Truncation } from './fit-parts.ts';
import { type AgentInvocation, parseInvocation } from './invocation.ts';
import { type ContextSource, readSource } from './sources.ts';

export interface ContextRequest {
  /** The default is `CLAWBACK_PLAN`. */
  plan?: string;
  /** The addresses of sources to add to those in the settings. */
  sources?: string[];
  maxChars?: number;
}

export interface BuiltContext {
  agent: string;
  plan: string | null;
  /** All the parts under their headings, with secrets masked. */
  text: string;
  parts: ContextPart[];
  cut: Truncation[];
  /** The sources that could not be read. */
  failed: { name: string; reason: string }[];
}

type SourcePart = ContextPart & { reason?: string };

const ARCHITECTURE = '.clawback/architecture.md';
const STATUS = /^[-*\s]{0,8}status\**:\**[ \t]*["']?(.*?)["']?$/im;

/** Gathers what an agent should know. One builder reads a file again only once it has changed. */
export class ContextBuilder {
  readonly #project: Project;
  readonly #reader: TextReader;

  constructor(project: Project) {
    this.#project = project;
    this.#reader = new TextReader(project.root);
  }

  /** `invocation` is `AGENT[input:a.md,b.md][tail:50]`. */
  async build(invocation: string, request: ContextRequest = {}): Promise<BuiltContext> {
    const { context } = this.#project;
    const parsed = parseInvocation(invocation);
    const plan = request.plan ?? (context.env.CLAWBACK_PLAN || undefined);
    const inputs = parsed.inputs.map((name) => this.#input(name));
    const lessons = regressionLines(this.#project, 50, 1000);
    const sources = await this.#sources(request.sources ?? []);
    const failed = sources.flatMap(({ name, reason }) => (reason === undefined ? [] : [{ name, reason }]));
    for (const { name, reason } of failed) context.warn(`The source ${name} could not be read: ${reason}`);
    const all: ContextPart[] = [
      ...readContextFiles(this.#project, this.#reader).map((file) => ({ kind: 'context_file' as const, ...file })),
      ...(plan === undefined ? [] : [this.#plan(checkId('plan', plan))]),
      { kind: 'architecture', name: ARCHITECTURE, text: this.#optional(ARCHITECTURE) },
      ...(plan === undefined ? [] : this.#memories(plan, parsed)),
      { kind: 'lessons', name: lessons.log, text: lessons.lines.join('\n') },
      ...sources,
      ...inputs,
    ];
    const masked = all
      .filter(({ text }) => text.trim())
      .map(({ kind, name, text }) => ({
        kind,
        name: this.#project.redactor.text(name),
        text: this.#project.redactor.text(text).trimEnd(),
      }));
    return { agent: parsed.agent, plan: plan ?? null, ...fitParts(masked, request.maxChars), failed };
  }

  /** The text of `.clawback/agents/AGENT.md`, if there is one. */
  instructions(agent: string): string | undefined {
    return this.#optional(`.clawback/agents/${checkId('agent', agent)}.md`).trim() || undefined;
  }

  #optional(name: string): string {
    const { root, context } = this.#project;
    try {
      return this.#reader.read(path.join(root, name), { within: root });
    } catch (error) {
      const { kind, message } = explain(error);
      if (kind !== 'not_found') context.warn(`${message}, so it is left out.`);
      return '';
    }
  }

  #plan(id: string): ContextPart {
    const folder = `.clawback/plan/${id}`;
    const unstated = fs.existsSync(path.join(this.#project.root, folder)) ? 'open' : 'new';
    const status = STATUS.exec(this.#optional(`${folder}/plan.md`))?.[1]?.trim() || unstated;
    return { kind: 'plan', name: id, text: `Id: ${id}\nStatus: ${status}\nPath: ${folder}` };
  }

  /** The agent's own comes first, and so is cut last. */
  #memories(plan: string, { agent, tail }: AgentInvocation): ContextPart[] {
    const entries = new Memory(this.#project, plan).list();
    entries.sort((a, b) => Number(b.agentId === agent) - Number(a.agentId === agent));
    return entries.map(({ agentId, output }) => {
      const lines = output.trimEnd().split('\n');
      return { kind: 'memory', name: agentId, text: lines.slice(tail ? -tail : 0).join('\n') };
    });
  }

  #input(name: string): ContextPart {
    const { root, context } = this.#project;
    const near = path.resolve(context.cwd, name);
    const file = [near, path.resolve(root, name)].find((candidate) => fs.existsSync(candidate)) ?? near;
    // Whoever writes a path that leaves the project means it. A link that does so may have come with a clone.
    const within = path.isAbsolute(this.#reader.shown(file)) ? undefined : root;
    const text = this.#reader.read(file, { within });
    return { kind: 'input', name: this.#reader.shown(file), text: text.trim() ? text : '[empty]' };
  }

  #sources(added: string[]): Promise<SourcePart[]> {
    const { settings } = this.#project;
    const sources = [
      ...Object.entries(settings.sources).filter(([, { uri }]) => uri),
      ...added.map((uri): [string, ContextSource] => [this.#project.redactor.text(uri), { ...sourceDefaults, uri }]),
    ];
    const read = async ([name, source]: [string, ContextSource]): Promise<SourcePart> => {
      try {
        return { kind: 'source', name, text: await readSource(this.#project, this.#reader, source) };
      } catch (error) {
        const reason = this.#project.redactor.text(rootCause(error));
        return { kind: 'source', name, text: `[This source could not be read: ${reason}]`, reason };
      }
    };
    return Promise.all(sources.map(read));
  }
}
