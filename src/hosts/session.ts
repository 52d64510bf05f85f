import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../context/context.ts';
import { makePrivateFolder, writeAtomically } from '../platform/disk/durable.ts';
import { acquireLock } from '../platform/disk/folder-lock.ts';
import { listIfPresent, lstatIfPresent } from '../platform/disk/read.ts';
import { readState } from '../settings/state-file.ts';
import type { Prompt } from '../store/records.ts';
import type { EventOrigin } from './events.ts';
import { agentsFolder } from './places.ts';

/** What one run of the hook leaves for the next. Losing it loses no snapshot. */
export interface SessionState {
  /** The project that the session began in, and that project's store. */
  root?: string;
  store?: string;
  /** The other projects that it has worked in, the latest last. */
  touched?: string[];
  /** The turn now under way, and its prompt with secrets masked. */
  turn?: Prompt;
  /** The host's id for that prompt. */
  promptId?: string;
  /** The agent knows of every restore up to this time. */
  informedAt?: string;
  /** Context that waits for an event at which the host passes it on. */
  held?: string;
  /** It has had its brief with a prompt, and these reminders of rollbacks. */
  briefed?: boolean;
  reminded?: string[];
  /** Calls have waited for a snapshot in vain: how many, when, and how far the work had come by then. */
  waiting?: { calls: number; since: number; lastAt: number; bytes: number; newest?: string };
  /** Why snapshots fail, as the person was last told. */
  toldOfFailure?: string;
  /** The unsaved paths of whose change the agent has been told. */
  toldOfUnsaved?: string[];
  /** For the user's hooks: when the turn began, how far each transcript's tokens are counted, and what keeps failing. */
  promptedAt?: number;
  counted?: Record<string, number>;
  failing?: { digest: string; count: number };
}

const KEEP_MS = 30 * 24 * 60 * 60_000;

export const sessionsFolder = (context: Context): string => path.join(agentsFolder(context), 'sessions');

export class Session {
  readonly #file: string;
  #state: SessionState | undefined;

  constructor(context: Context, { host, session }: EventOrigin) {
    const name = createHash('sha256').update(session).digest('hex').slice(0, 24);
    this.#file = path.join(sessionsFolder(context), `${host}-${name}.json`);
  }

  get state(): SessionState {
    this.#state ??= readState<SessionState>(this.#file);
    return this.#state;
  }

  /** Hooks of one session can run side by side, so `change` is given the state as it is on disk now. */
  async update(change: (state: SessionState) => SessionState): Promise<void> {
    makePrivateFolder(path.dirname(this.#file));
    const lock = await acquireLock(`${this.#file}.lock`, { waitMs: 2_000 });
    try {
      const current = readState<SessionState>(this.#file);
      this.#state = { ...current, ...change(current) };
      await writeAtomically(this.#file, JSON.stringify(this.#state), { mode: 0o600, sync: false });
    } finally {
      lock?.release();
    }
  }
}

/** A session that has ended can be resumed, so only age removes one. */
export function forgetOldSessions(context: Context): void {
  for (const name of listIfPresent(sessionsFolder(context))) {
    const file = path.join(sessionsFolder(context), name);
    const stat = lstatIfPresent(file);
    if (stat && Date.now() - stat.mtimeMs > KEEP_MS) fs.rmSync(file, { recursive: true, force: true });
  }
}
