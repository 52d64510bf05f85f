import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { HookOutcome } from './chain.ts';

type Stop = NonNullable<HookOutcome['stopped']>;

/** `what` reads on from "stopped": "the restore". */
export const describeStop = ({ hook, reason }: Stop, what: string): string =>
  `The hook ${hook} stopped ${what}: ${reason}`;

export function stoppedError(stop: Stop, what: string): ClawbackError {
  return new ClawbackError('refused', describeStop(stop, what), { hint: `clawback hooks info ${stop.hook}` });
}

/** How a denied tool call reads, for an agent and for a person. */
export const toolDenied = (stop: Stop, tool: string): string => `ToolDenied: ${describeStop(stop, tool)}`;
