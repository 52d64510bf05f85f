import type { Context } from '../context/context.ts';
import type { BackgroundSnapshot } from '../engine/capture/background-snapshot.ts';
import type { HookOptions } from '../features/hooks/chain.ts';
import { lifecycleHooks } from '../features/hooks/lifecycle.ts';
import type { ParsedCommand } from '../features/policy/shell/call.ts';
import { explain } from '../platform/errors/system-error.ts';
import { withinTime } from '../platform/runtime/within-time.ts';
import type { Redactor } from '../secrets/redactor.ts';
import type { Settings } from '../settings/settings.ts';
import type { Project } from '../store/project.ts';
import type { SnapshotRecord } from '../store/records.ts';
import type { HostEvent, HostReply } from './events.ts';
import type { Fault } from './faults.ts';
import type { Host } from './host.ts';
import { hostNamed } from './index.ts';
import { Session } from './session.ts';

/** One run of the hook, which the steps of the pipeline read and fill in. */
export class HookRun {
  /** A step that changes a call's arguments also replaces the call here, so that later steps see the change. */
  event: HostEvent;
  readonly host: Host;
  readonly reply: HostReply = {};
  /** Its `cwd` is the agent's, and its warnings go to the fault log. */
  readonly context: Context;
  readonly session: Session;
  /** A time, as from `Date.now()`, by which the host must have its answer. */
  readonly deadline: number;
  readonly faults: Omit<Fault, 'at'>[] = [];
  /** The snapshot from just before the tool call, once it is taken. */
  snapshot: SnapshotRecord | undefined;
  /** The other projects that were saved for it, outer ones first. */
  others: { project: Project; snapshot: SnapshotRecord }[] = [];
  /** The session's project, once a step has asked for it. */
  opened: Project | undefined;
  /** Some work took longer than the host waits. */
  isLate = false;
  /** The snapshot that is being waited for, or that is to be taken once the host has its answer. */
  unfinished: BackgroundSnapshot | undefined;
  #command: ParsedCommand | undefined;
  #project: Promise<Project | undefined> | undefined;

  constructor(event: HostEvent, context: Context, deadline: number) {
    this.event = event;
    this.host = hostNamed(event.host);
    const lifecycle = lifecycleHooks(() => this.hookOptions());
    this.context = {
      ...context,
      lifecycle,
      cwd: event.cwd,
      warn: (message) => this.#note({ level: 'warning', message }),
    };
    this.session = new Session(context, event);
    this.deadline = deadline;
  }

  /** The session's project, opened when first asked for. In the home folder and in `/`, it is the home store. */
  project(): Promise<Project | undefined> {
    this.#project ??= import('./session-project.ts').then(async ({ sessionProject }) => {
      this.opened = await sessionProject(this.context, this.session);
      return this.opened;
    });
    return this.#project;
  }

  /** The project's settings or, where it cannot be opened, the user's. */
  async settings(): Promise<Settings> {
    const project = await this.project().catch(() => undefined);
    return project?.settings ?? (await import('../settings/load-settings.ts')).loadSettings(this.context);
  }

  /** The project's redactor or, where it cannot be opened, that of the agent's folder. */
  async redactor(): Promise<Redactor> {
    const project = await this.project().catch(() => undefined);
    return project?.redactor ?? (await import('../store/project-secrets.ts')).redactorOf(this.context);
  }

  /** The shell command of the call as it now stands, taken apart. */
  async command(): Promise<ParsedCommand | undefined> {
    if (!('call' in this.event) || this.event.call.command === undefined) return undefined;
    const { command, cwd } = this.event.call;
    if (this.#command?.text !== command || this.#command.cwd !== cwd) {
      const { parseCommand } = await import('../features/policy/parse-command.ts');
      this.#command = parseCommand(command, { ...this.context, cwd });
    }
    return this.#command;
  }

  /** The same and, for a tool that is not known, the commands that would do as much to the paths in its arguments. */
  async commandOrEquivalent(): Promise<ParsedCommand | undefined> {
    const command = await this.command();
    if (!('call' in this.event) || this.event.call.kind !== 'other') return command;
    const { name, input, cwd } = this.event.call;
    const { toolCommand } = await import('../features/policy/tool-command.ts');
    const equivalent = toolCommand(name, input, { ...this.context, cwd });
    return command ? { ...command, calls: [...command.calls, ...equivalent.calls] } : equivalent;
  }

  /** True for a tool, or a shell command, that is certain to change nothing. */
  async onlyReads(): Promise<boolean> {
    if ('call' in this.event && this.event.call.kind !== 'shell') return this.event.call.kind === 'read';
    const command = await this.command();
    return command !== undefined && (await import('../features/policy/read-only.ts')).isReadOnly(command);
  }

  /** For the user's hooks. They get a share of the time that is left, so that none can cost the snapshot or the verdict. */
  hookOptions(share = 0.4): Required<HookOptions> {
    const { host: source, session } = this.event;
    return { source, session, deadline: Date.now() + (this.deadline - Date.now()) * share };
  }

  fail(error: unknown): void {
    const { message, hint } = explain(error);
    this.#note({ level: 'error', message, hint: hint?.includes('--debug') ? undefined : hint });
  }

  #note(fault: Pick<Fault, 'level' | 'message' | 'hint'>): void {
    if (this.faults.some(({ message }) => message === fault.message)) return;
    this.faults.push({ ...fault, host: this.event.host, root: this.session.state.root });
  }

  /** Waits for work for a share of the time that the host has left. The work is told when that is up, and not stopped. */
  within(name: string, work: (signal: AbortSignal) => Promise<unknown>, share = 1): Promise<unknown> {
    const seconds = (Math.max(0, this.deadline - Date.now()) * share) / 1000;
    const hint = 'It goes on in the background. "clawback status" shows how far it is.';
    return withinTime({ seconds, name, hint, problem: 'took longer than the host waits' }, (signal) => {
      signal.addEventListener('abort', () => {
        this.isLate = true;
      });
      return work(signal);
    });
  }
}
