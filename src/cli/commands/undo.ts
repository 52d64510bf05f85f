import { planUndo } from '../../engine/restore/plan-undo.ts';
import { openProject } from '../../store/project.ts';
import { command, flag, list, value } from '../command.ts';
import { previewOptions, runPlan } from '../terminal/restore-plan.ts';
import { momentOption } from '../time-options.ts';

export default command({
  arguments: '[ID...]',
  description:
    'It reverses the files and what was done to git, by a three-way merge, so that what others did since stays. Repeated, it goes further back. `clawback log` shows the ids of turns and steps.',
  options: {
    step: flag('Only the newest tool call, or the steps whose ids follow'),
    turn: list('ID...', 'These turns, wherever they are in the timeline'),
    session: value('ID', "Every turn of an agent's session"),
    since: value('TIME', 'Every turn since then, such as 2h'),
    outside: flag('Changes that no tool call made, such as your own'),
    force: flag('Where later changes clash, give them up; a snapshot keeps them'),
    ...previewOptions,
  },
  changes: true,
  examples: ['clawback undo', 'clawback undo --dry-run', 'clawback undo --since 2h'],
  async run({ context, args, options, terminal }) {
    const project = await openProject(context, 'read');
    const { step, session, outside, force } = options;
    const since = momentOption('since', options.since);
    const plan = await planUndo(project, { step, ids: [...options.turn, ...args], session, since, outside, force });
    return runPlan(terminal, project, plan, options);
  },
});
