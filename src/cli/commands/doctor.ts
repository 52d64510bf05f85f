import { type DoctorFinding, examine } from '../../features/doctor/index.ts';
import { HOST_CHECKS } from '../../hosts/doctor-checks.ts';
import { plural } from '../../platform/text/format.ts';
import { command, flag } from '../command.ts';
import type { Style } from '../terminal/terminal.ts';

const STYLES: Record<DoctorFinding['status'], Style> = {
  ok: 'green',
  note: 'dim',
  warning: 'yellow',
  fault: 'red',
  repaired: 'cyan',
};
const STATUS_WIDTH = 9;

export default command({
  description:
    'Checks git, Node, the disk, the settings, the store, the git hooks and each agent host, and gives the fix for ' +
    'each fault. A host counts as protected only once its hook has really fired. It exits 1 on a fault. Without --fix it changes nothing.',
  options: {
    fix: flag('Read the whole store, repair what can be repaired, and set the rest aside'),
  },
  changes: true,
  examples: ['clawback doctor', 'clawback doctor --fix', 'clawback doctor --json'],
  async run({ context, options, terminal }) {
    const depth = options.fix ? (options.dryRun ? 'thorough' : 'repair') : 'quick';
    const findings = await examine(context, depth, HOST_CHECKS);
    const width = Math.max(...findings.map(({ check }) => check.length)) + 2;
    for (const { status, check, message, fix, repair } of findings) {
      terminal.out([STYLES[status], status.padEnd(STATUS_WIDTH)], check.padEnd(width), message);
      if (repair && options.fix) terminal.out(' '.repeat(STATUS_WIDTH + width), '--fix would try to repair this.');
      else if (fix) terminal.out(' '.repeat(STATUS_WIDTH + width), ['bold', 'Fix: '], fix);
    }
    const count = (wanted: DoctorFinding['status']): number =>
      findings.filter(({ status }) => status === wanted).length;
    const [faults, warnings, repaired] = [count('fault'), count('warning'), count('repaired')];
    terminal.out();
    terminal.out(
      repaired > 0 ? `${repaired} repaired. ` : '',
      faults + warnings === 0 ? 'No faults.' : `${plural(faults, 'fault')}, ${plural(warnings, 'warning')}.`,
    );
    if (faults > 0) terminal.markFailed();
    const checks = findings.map(({ check, status, message, fix }) => ({ check, status, message, fix: fix ?? null }));
    return { ok: faults === 0, faults, warnings, repaired, checks };
  },
});
