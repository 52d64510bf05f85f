import type { Context } from '../context/context.ts';
import { blockedCalls } from '../features/policy/allowances.ts';
import { type Fault, recentFaults } from './faults.ts';
import { type HostStatus, hostStatuses } from './host-status.ts';

const RECENT_MS = 24 * 60 * 60_000;
const SHOWN = 5;

export interface AgentStatus {
  hosts: HostStatus[];
  /** The last day's, newest first, each message once. */
  faults: Fault[];
  /** The newest of the denied calls that wait for a person. */
  blocked: { id: string; at: string; command: string; rules: string[] }[];
}

/** What `status` says of the agents that work in the project at `root`. */
export function agentStatus(context: Context, root: string): AgentStatus {
  const faults = recentFaults(context, root).filter(({ at }) => Date.now() - Date.parse(at) < RECENT_MS);
  const distinct = faults.filter((fault) => faults.find(({ message }) => message === fault.message) === fault);
  const blocked = blockedCalls(context).filter((call) => !call.root || call.root === root);
  return {
    hosts: hostStatuses(context, root),
    faults: distinct.slice(0, SHOWN),
    blocked: blocked.slice(0, SHOWN).map(({ id, at, command, rules }) => ({ id, at, command, rules })),
  };
}
