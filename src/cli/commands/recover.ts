import { whereHeld } from '../../engine/restore/holding-project.ts';
import { planRecover } from '../../features/history/recover/plan-recover.ts';
import { openProject } from '../../store/project.ts';
import { command } from '../command.ts';
import { previewOptions, runPlan } from '../terminal/restore-plan.ts';

export default command({
  arguments: '<PATH...>',
  description:
    'It needs no id, and replaces nothing. For a folder or a glob, it brings back what the last turn to delete there deleted; repeated, it goes further back.',
  options: previewOptions,
  changes: true,
  examples: ['clawback recover notes.md', 'clawback recover docs --dry-run'],
  async run({ context, args, options, terminal }) {
    const [project, plan] = await whereHeld(await openProject(context, 'read'), args, (holder) =>
      planRecover(holder, args, { snapshotHooks: !options.dryRun }),
    );
    return runPlan(terminal, project, plan, options);
  },
});
