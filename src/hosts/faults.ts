import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../context/context.ts';
import { makePrivateFolder } from '../platform/disk/durable.ts';
import { lstatIfPresent, readIfPresent } from '../platform/disk/read.ts';
import { fromCheckedJson, toCheckedJson } from '../platform/text/checked-json.ts';
import { redactorOf } from '../store/project-secrets.ts';
import { failingIn, setMark } from './marks.ts';
import { agentsFolder } from './places.ts';

/** What a hook, which has to stay silent, would have said. After an `error`, some of its work was not done. */
export interface Fault {
  at: string;
  level: 'error' | 'warning';
  host: string;
  /** The project, or the agent's folder where it is in none. */
  root?: string;
  message: string;
  hint?: string;
}

const MAX_BYTES = 128 << 10;
const REPEAT_MS = 60 * 60_000;

export const faultLog = (context: Pick<Context, 'home'>): string => path.join(agentsFolder(context), 'faults.jsonl');

/** Newest first. With a `root`, those of that project and those that belong to none. */
export function recentFaults(context: Pick<Context, 'home'>, root?: string): Fault[] {
  const text = [`${faultLog(context)}.1`, faultLog(context)].map((file) => readIfPresent(file) ?? '').join('\n');
  const faults = text.split('\n').flatMap((line) => fromCheckedJson<Fault>(line) ?? []);
  return faults.filter((fault) => !root || !fault.root || fault.root === root).reverse();
}

/** Never throws: the fault may be that the disk is full. */
export function logFault(context: Context, facts: Omit<Fault, 'at'>): void {
  try {
    const fault = {
      at: new Date().toISOString(),
      ...facts,
      message: redactorOf(context, facts.root).label(facts.message),
    };
    // A warning about the settings comes with every call.
    const isRepeat = ({ at, message }: Fault): boolean =>
      message === fault.message && Date.now() - Date.parse(at) < REPEAT_MS;
    if (fault.level === 'warning' && recentFaults(context, fault.root).some(isRepeat)) return;
    const file = faultLog(context);
    makePrivateFolder(path.dirname(file));
    if ((lstatIfPresent(file)?.size ?? 0) > MAX_BYTES) fs.renameSync(file, `${file}.1`);
    fs.appendFileSync(file, toCheckedJson(fault), { mode: 0o600 });
    if (fault.level === 'error' && fault.root) setMark(context, fault.host, failingIn(fault.root));
  } catch {
    // There is nowhere left to say it.
  }
}
