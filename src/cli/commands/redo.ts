import { planRedo } from '../../engine/restore/plan-redo.ts';
import { conversationLeftBy } from '../../features/rewind/index.ts';
import { conversationsOf } from '../../hosts/conversations/index.ts';
import { openProject } from '../../store/project.ts';
import { command, flag } from '../command.ts';
import { previewOptions, runPlan } from '../terminal/restore-plan.ts';
import { printOriginal } from '../terminal/rewind-result.ts';

export default command({
  description:
    'What was changed since the undo stays. Repeated, it goes further forward. After a rewind, it names the original conversation.',
  options: { force: flag('Where later changes clash, give them up; a snapshot keeps them'), ...previewOptions },
  changes: true,
  examples: ['clawback redo', 'clawback redo --dry-run'],
  async run({ context, options, terminal }) {
    const project = await openProject(context, 'read');
    const confirmed = terminal.interactive || terminal.assumeYes;
    const plan = await planRedo(project, { force: options.force, confirmed, snapshotHooks: !options.dryRun });
    const result = await runPlan(terminal, project, plan, options);
    const original = await conversationLeftBy(project, conversationsOf, plan.basis.request.operation.reverses ?? []);
    if (original) printOriginal(terminal, context, original);
    return { ...result, resume: original };
  },
});
