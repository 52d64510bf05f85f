import { type OpenCall, readOpenCalls } from '../store/open-calls.ts';
import type { Project } from '../store/project.ts';
import type { HostEvent } from './events.ts';
import type { HookRun } from './hook-run.ts';
import { hostNamed } from './index.ts';

/** A subagent may go on working after the main agent's turn, but no host lets one of its calls run this long. */
const SUBAGENT_CALL_MS = 15 * 60_000;

export const isOfSession = ({ actor }: OpenCall, { host, session }: HostEvent): boolean =>
  actor.host === host && actor.session === session;

/** Whether this event shows that the end of a call will never be reported. */
export function isOver(call: OpenCall, event: HostEvent): boolean {
  if (!isOfSession(call, event)) return false;
  if (event.type === 'session_end') return true;
  if (call.actor.subagent !== event.subagent) {
    return !event.subagent && Date.now() - Date.parse(call.at) > SUBAGENT_CALL_MS;
  }
  // Where a host starts calls side by side, one may not even have run when the next is reported.
  return event.type !== 'before_tool' || hostNamed(event.host).adapter.writesSerially === true;
}

/** The session's project, if such a call is open in it. Otherwise it is not opened, which keeps this cheap. */
export async function projectWith(run: HookRun, wanted: (call: OpenCall) => boolean): Promise<Project | undefined> {
  const { store: dir } = run.session.state;
  return dir !== undefined && readOpenCalls({ dir }).some(wanted) ? run.project() : undefined;
}
