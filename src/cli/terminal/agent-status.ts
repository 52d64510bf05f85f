import type { AgentStatus } from '../../hosts/agent-status.ts';
import type { HostStatus } from '../../hosts/host-status.ts';
import { hostNamed } from '../../hosts/index.ts';
import { localDateTime, timeAgo } from '../../platform/text/time.ts';

const COMMAND_CHARACTERS = 80;

function hostLines({ host, state, firedAt, recordedAt, problem, fix }: HostStatus): string[] {
  const title = hostNamed(host).title;
  if (state === 'protected') return [`${title}: protected; its hook last fired ${timeAgo(firedAt ?? '')}`];
  const last = recordedAt ? `${localDateTime(recordedAt)} (${timeAgo(recordedAt)})` : 'none';
  const isBroken = state === 'stopped' || state === 'failing';
  return [
    `${title}: NOT protected. ${problem}`,
    ...(isBroken ? [`  Its last good snapshot: ${last}`] : []),
    `  Next: ${fix}`,
  ];
}

const under = (heading: string, lines: string[]): string[][] =>
  lines.map((line, index) => [index === 0 ? heading : '', line]);

/** Rows for the table that `status` prints. */
export function agentRows({ hosts, faults, blocked }: AgentStatus): string[][] {
  const denials = blocked.map(
    ({ id, at, command }) => `${timeAgo(at)}: ${command.slice(0, COMMAND_CHARACTERS)} (clawback allow ${id})`,
  );
  return [
    ...under('Agents:', hosts.flatMap(hostLines)),
    ...under(
      'Hook faults:',
      faults.map(({ at, host, message }) => `${timeAgo(at)}, ${host}: ${message}`),
    ),
    ...under('Blocked:', denials),
  ];
}
