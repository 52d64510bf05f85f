import { storeHolding, whereHeld } from '../../engine/restore/holding-project.ts';
import { planRecover } from '../../features/history/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import { openProject } from '../../store/project.ts';
import { command, flag } from '../command.ts';
import { previewOptions, runPlan } from '../terminal/restore-plan.ts';

export default command({
  arguments: '[PATH...]',
  description:
    'It needs no id, and replaces nothing. For a folder or a glob, it brings back what the last turn to delete there deleted; repeated, it goes further back.',
  options: {
    all: flag(
      'Every project, protected folder and configuration file that is gone, as after the home folder was deleted',
    ),
    ...previewOptions,
  },
  changes: true,
  examples: ['clawback recover notes.md', 'clawback recover docs --dry-run', 'clawback recover --all --dry-run'],
  async run({ context, args, options, terminal }) {
    if (options.all === args.length > 0)
      throw new ClawbackError('usage', options.all ? '--all takes no path' : 'Name a path to bring back', {
        hint: 'clawback recover PATH, or for all that is gone: clawback recover --all',
      });
    if (options.all)
      return (await import('../terminal/recover-all.ts')).runRecoverAll(context, terminal, options.dryRun);
    const asked = await openProject(context, 'read');
    const [project, plan] = await whereHeld(asked, args, (holder) =>
      planRecover(holder, args, { snapshotHooks: !options.dryRun }),
    ).catch((error) => {
      if (error.kind !== 'not_found' || new Set(args.map((typed) => storeHolding(asked, typed))).size === 1)
        throw error;
      throw new ClawbackError('usage', 'These paths are saved with different projects, so nothing was done', {
        hint: args.map((typed) => `clawback recover ${shellWord(typed)}`).join('; '),
      });
    });
    return runPlan(terminal, project, plan, options);
  },
});
