import { planRedo } from '../../engine/restore/plan-redo.ts';
import { openProject } from '../../store/project.ts';
import { command, flag } from '../command.ts';
import { previewOptions, runPlan } from '../terminal/restore-plan.ts';

export default command({
  description: 'What was changed since the undo stays. Repeated, it goes further forward.',
  options: { force: flag('Where later changes clash, give them up; a snapshot keeps them'), ...previewOptions },
  changes: true,
  examples: ['clawback redo', 'clawback redo --dry-run'],
  async run({ context, options, terminal }) {
    const project = await openProject(context, 'read');
    return runPlan(terminal, project, await planRedo(project, options), options);
  },
});
