import { mistakesInCommands } from '../../features/custom-commands/index.ts';
import { refuseBrokenHooks } from '../../features/hooks/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import { applyTrust, planTrust } from '../../settings/trust.ts';
import { openProject } from '../../store/project.ts';
import { noteDone } from '../../store/record-operation.ts';
import { command } from '../command.ts';
import { asData } from '../terminal/setting-values.ts';
import { printTrustPlan } from '../terminal/trust-plan.ts';

export default command({
  description:
    "A project's settings, hooks, custom commands and commitlint code take effect only once you approve them here, " +
    'and again whenever they change. Only a setting that adds protection applies at once. ' +
    'Until then, the last approved version holds. With no terminal, approving needs --yes.',
  changes: true,
  examples: ['clawback trust', 'clawback trust --dry-run', 'clawback trust --yes'],
  async run({ context, options: { dryRun }, terminal }) {
    // The plan says all that the warnings about the settings would.
    const project = await openProject({ ...context, warn: () => {} });
    await refuseBrokenHooks(project);
    const plan = await planTrust(project);
    const { settings } = plan;
    const files = plan.files.filter(({ state }) => state !== 'approved');
    const names = [...settings.map(({ key }) => key), ...files.map(({ path }) => path)];
    const result = {
      settings: settings.map((change) => ({ ...change, held: asData(change.held), wanted: asData(change.wanted) })),
      files: files.map(({ path, state, kind }) => ({ path, state, risk: kind.risk })),
      dryRun,
    };
    printTrustPlan(terminal, { settings, files });
    for (const mistake of mistakesInCommands(project)) terminal.warn(`${mistake} It cannot run like this.`);
    if (names.length === 0) terminal.out('Nothing waits for approval.');
    else if (dryRun) terminal.out(`DRY-RUN: Would approve ${plural(names.length, 'change')}.`);
    if (names.length === 0 || dryRun) return { approved: false, ...result };
    if (!(await terminal.confirm('Let this take effect?', { unattended: false }))) {
      throw new ClawbackError('untrusted', `Not approved: ${names.join(', ')}`, { hint: 'clawback trust --yes' });
    }
    await applyTrust(project, plan);
    await noteDone(project, { command: 'trust', reason: `approved ${names.join(', ')}`, outcome: 'ok' });
    terminal.out(`Approved ${plural(names.length, 'change')}.`);
    return { approved: true, ...result };
  },
});
