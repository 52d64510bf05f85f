import type { Context } from '../../context/context.ts';
import { HOST_NAMES, hostNamed, installsFor } from '../../hosts/index.ts';
import { findHosts } from '../../hosts/install/find-hosts.ts';
import { applyInstall, planInstall } from '../../hosts/install/install.ts';
import { selfTest } from '../../hosts/install/self-test.ts';
import { markedAt } from '../../hosts/marks.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { openProject } from '../../store/project.ts';
import { command, flag } from '../command.ts';
import { hostPlanData, markRefusals, printHostPlans } from '../terminal/host-plans.ts';
import { offerProtection } from '../terminal/protect-folders.ts';
import type { Terminal } from '../terminal/terminal.ts';

async function runSelfTest(context: Context, terminal: Terminal): Promise<'passed' | 'failed'> {
  try {
    await selfTest(context);
    terminal.out(['green', 'Self-test passed:'], ' the hook recorded a deletion, and undo brought the file back.');
    return 'passed';
  } catch (error) {
    terminal.showError(explain(error));
    terminal.markPartial();
    return 'failed';
  }
}

export default command({
  arguments: '[HOST...]',
  description:
    `The hosts are ${HOST_NAMES.join(', ')}; with none named, those that are found. It adds hooks and the skill, keeps ` +
    'the rest of the settings as they are, and ends with a self-test. Run it again to upgrade or repair.',
  options: { project: flag("Install in this project's host settings, instead of the user's") },
  changes: true,
  examples: ['clawback install', 'clawback install claude codex', 'clawback install gemini --project --dry-run'],
  async run({ context, args, options: { project, dryRun }, terminal }) {
    const hosts = args.length > 0 ? installsFor(args) : findHosts(context);
    if (hosts.length === 0) {
      throw new ClawbackError('not_found', 'No agent host was found on PATH or in the home folder', {
        hint: `Name one of ${HOST_NAMES.join(', ')}: clawback install claude`,
      });
    }
    const planned = planInstall(context, hosts, project ? (await openProject(context)).root : undefined);
    const plans = dryRun ? planned : await applyInstall(context, planned);
    printHostPlans(terminal, plans, ({ host, changes }) => {
      if (changes.length === 0) return `Already installed for ${hostNamed(host).title}.`;
      return `${dryRun ? 'DRY-RUN: Would install' : 'Installed'} for ${hostNamed(host).title}:`;
    });
    markRefusals(terminal, plans);
    const installed = dryRun ? [] : plans.filter(({ error }) => !error);
    const tested = installed.length > 0 ? await runSelfTest(context, terminal) : null;
    if (!project && installed.some(({ changes }) => changes.length > 0)) await offerProtection(context, terminal);
    const next = installed
      .filter(({ host }) => !markedAt(context, host, 'fired'))
      .map(({ host }) => hostNamed(host).nextStep);
    for (const step of next) terminal.out(`Next: ${step}`);
    return { hosts: plans.map(hostPlanData), selfTest: tested, next, dryRun };
  },
});
