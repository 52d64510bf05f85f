import { refuseHeldElsewhere } from '../../engine/restore/holding-project.ts';
import { planRestore } from '../../features/ops-state/index.ts';
import { openProject } from '../../store/project.ts';
import { command, flag } from '../command.ts';
import { splitSnapshots } from '../snapshot-arguments.ts';
import { previewOptions, runPlan } from '../terminal/restore-plan.ts';

export default command({
  arguments: '[SNAPSHOT] [PATH...]',
  description:
    'With no argument, a terminal shows a picker; elsewhere, or with --yes, it takes the newest snapshot. HEAD, refs and the index stay as they are unless --git is given; a lost .git always comes back. Databases outside the project stay too, unless --databases is given or a PATH is db:NAME.',
  options: {
    git: flag('Also restore HEAD, refs, stashes, the index and a merge or rebase in progress'),
    databases: flag('Also restore the databases that the snapshot holds'),
    ...previewOptions,
  },
  changes: true,
  examples: ['clawback restore @0', 'clawback restore @0 src --dry-run', 'clawback restore @0 --git'],
  async run({ context, args, options, terminal }) {
    const project = await openProject(context, 'read');
    const { ids, paths } = splitSnapshots(project, args, 1);
    if (args.length === 0 && terminal.interactive && !options.yes && context.env.TERM !== 'dumb') {
      const picked = await (await import('../terminal/picker/pick-snapshot.ts')).pickSnapshot(project);
      if (!picked) {
        terminal.note('Nothing was changed.');
        return terminal.markFailed();
      }
      ids.push(picked);
    }
    const plan = await planRestore(project, {
      target: ids[0],
      paths,
      git: options.git,
      databases: options.databases,
      snapshotHooks: !options.dryRun,
    }).catch(async (error) => {
      if (error.kind === 'not_found') await refuseHeldElsewhere(project, paths);
      throw error;
    });
    return runPlan(terminal, project, plan, options);
  },
});
