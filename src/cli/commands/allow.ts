import { allowOnce, type BlockedCall, blockedCalls, findBlocked } from '../../features/policy/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { localTime, timeAgo } from '../../platform/text/time.ts';
import { openProject } from '../../store/project.ts';
import { recordOperation } from '../../store/record-operation.ts';
import { command } from '../command.ts';
import { printTable } from '../terminal/table.ts';
import type { Terminal } from '../terminal/terminal.ts';

const shown = ({ id, at, command, cwd, rules, why }: BlockedCall): object => ({ id, at, command, cwd, rules, why });

function printWaiting(terminal: Terminal, calls: BlockedCall[]): void {
  const rows = calls.map((call) => [
    call.id,
    timeAgo(call.at),
    call.rules.join(','),
    call.cwd,
    call.command.slice(0, 100),
  ]);
  if (rows.length === 0) terminal.out('Nothing was blocked in the last week.');
  else printTable(terminal, rows, ['ID', 'WHEN', 'RULE', 'FOLDER', 'COMMAND']);
}

export default command({
  description:
    'The agent may then run that very command, in the same folder, once within the hour. Nothing is run here. ' +
    'With no ID, lists what was blocked. The agent hook denies this command to agents.',
  arguments: '[ID]',
  changes: true,
  examples: ['clawback allow', 'clawback allow 3f9c01ab'],
  async run({ context, args: [id], options: { dryRun }, terminal }) {
    if (id === undefined) {
      const calls = blockedCalls(context);
      printWaiting(terminal, calls);
      return { blocked: calls.map(shown) };
    }
    const call = findBlocked(context, id);
    for (const line of call.command.split('\n')) terminal.out('  ', ['bold', line]);
    terminal.out(`  in ${call.cwd}`);
    for (const why of call.why) terminal.out(why);
    if (dryRun) {
      terminal.out('DRY-RUN: Would allow it once.');
      return { ...shown(call), allowed: false, until: null, dryRun };
    }
    if (!(await terminal.confirm('Let the agent run this once?', { unattended: true }))) {
      throw new ClawbackError('refused', 'It stays blocked', { hint: `clawback allow ${id} --yes` });
    }
    if (call.root) {
      const project = await openProject({ ...context, cwd: call.root });
      await recordOperation(project, { command: 'allow', reason: `allowed once: ${call.command}`, outcome: 'ok' });
    }
    const until = await allowOnce(context, call);
    terminal.out(`Allowed once, until ${localTime(until)}. Tell the agent to run it again.`);
    return { ...shown(call), allowed: true, until: until.toISOString(), dryRun };
  },
});
