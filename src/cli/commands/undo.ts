import fs from 'node:fs';
import path from 'node:path';
import { commandLine } from '../../engine/restore/command-line.ts';
import { refuseAboveOthers, whereHeld } from '../../engine/restore/holding-project.ts';
import { type Plan, summaryOf } from '../../engine/restore/plan.ts';
import { planUndo } from '../../engine/restore/plan-undo.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { openProject, type Project } from '../../store/project.ts';
import { command, flag, list, value } from '../command.ts';
import { previewOptions, runPlan } from '../terminal/restore-plan.ts';
import { momentOption } from '../time-options.ts';

const ID = /^((op|turn|chk)_\w+|[0-9a-f]{6}|[0-9a-f]{10})$/;

/** `log` also shows the turns of linked worktrees, which are reversed there. */
async function refuseWorktreeTurn(project: Project, id: string): Promise<void> {
  const [other] = (await (await import('../../features/history/worktree-log.ts')).findWorktreeTurn(project, id)) ?? [];
  if (!other) return;
  const { path: folder, removed } = other.worktree;
  throw new ClawbackError('not_found', `${id} belongs to the ${removed ? 'removed ' : ''}worktree ${folder}`, {
    hint: removed ? 'If it was merged, undo the merge: clawback log' : commandLine(other, 'undo', id),
  });
}

export default command({
  arguments: '[ID|PATH...]',
  description:
    'It reverses the files and what was done to git, by a three-way merge, so that what others did since stays. Repeated, it goes further back. `clawback log` shows the ids of turns and steps. With paths, it reverses just those, of the newest turn that changed them, and a later undo reverses the rest.',
  options: {
    step: flag('Only the newest tool call, or the steps whose ids follow'),
    turn: list('ID...', 'These turns, wherever they are in the timeline'),
    session: value('ID', "Every turn of an agent's session"),
    since: value('TIME', 'Every turn since then, such as 2h'),
    others: flag('Changes that no tool call made, such as your own'),
    outside: flag('The earlier name of --others'),
    except: list('PATH...', 'All of the turn but these paths'),
    patch: flag('Choose the hunks to reverse, one by one'),
    force: flag("Also reverse what clashes with later changes, or may be another's; a snapshot keeps it"),
    ...previewOptions,
  },
  changes: true,
  examples: ['clawback undo', 'clawback undo --dry-run', 'clawback undo --since 2h'],
  async run({ context, args, options, terminal }) {
    const { step, session, force, except } = options;
    const outside = options.others || options.outside;
    const since = momentOption('since', options.since);
    const isId = (word: string): boolean => ID.test(word) && !fs.existsSync(path.resolve(context.cwd, word));
    const [ids, paths] = [[...options.turn, ...args.filter(isId)], args.filter((word) => !isId(word))];
    const confirmed = terminal.interactive || terminal.assumeYes;
    const selector = {
      step,
      ids,
      session,
      since,
      outside,
      force,
      paths,
      except,
      confirmed,
      snapshotHooks: !options.dryRun,
    };
    const planIn = (project: Project): Promise<Plan> =>
      planUndo(project, selector).catch(async (error) => {
        if (error.kind === 'not_found' && ids[0]) await refuseWorktreeTurn(project, ids[0]);
        if (error.kind === 'not_found') refuseAboveOthers(project, paths);
        if (error.kind !== 'conflict') throw error;
        // What clashes may be a host's own rewind that no hook has seen yet.
        const { lookForOwnRewind } = await import('../../features/rewind/index.ts');
        const { conversationsOf } = await import('../../hosts/conversations/index.ts');
        if (!(await lookForOwnRewind(project, conversationsOf))) throw error;
        return planUndo(project, selector);
      });
    let [project, plan] = await whereHeld(await openProject(context, 'read'), paths, planIn);
    if (options.patch) {
      const hunks = await (await import('../terminal/choose-hunks.ts')).chooseHunks(terminal, project, plan);
      if (!hunks) return { dryRun: options.dryRun, ...summaryOf(plan), files: [], git: [], data: [] };
      plan = await (await import('../../engine/restore/plan-hunks.ts')).withOnlyHunks(project, plan, hunks);
    }
    return runPlan(terminal, project, plan, options);
  },
});
