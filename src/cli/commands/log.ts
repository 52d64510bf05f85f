import { commandLine } from '../../engine/restore/command-line.ts';
import { refuseAboveOthers, refuseHeldElsewhere, whereHeld } from '../../engine/restore/holding-project.ts';
import { readLogWithWorktrees } from '../../features/history/index.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { refuseDatabases } from '../../sources/databases/scope.ts';
import { folderOfProject } from '../../store/home-store.ts';
import { openProject } from '../../store/project.ts';
import { command, flag, value } from '../command.ts';
import { clip } from '../terminal/clip.ts';
import { printTurn } from '../terminal/log-lines.ts';
import { noteNothing } from '../terminal/snapshot-table.ts';
import { noteLimit, rangeOf, rangeOptions, USUAL_LIMIT } from '../time-options.ts';

const USUAL_STEPS = 100;

export default command({
  arguments: '[PATH...]',
  description:
    'Newest first, with the agents that work, or worked, in linked worktrees. Mass deletions, failed calls and blocked commands are marked with "!". With paths, only what changed them. `show` and `undo` take the ids.',
  options: {
    steps: flag('Open each turn to its tool calls'),
    session: value('ID', "Only this agent's session; the beginning of its id is enough"),
    agent: value('NAME', 'Only this agent, such as claude or codex'),
    ...rangeOptions,
    limit: value(
      'N',
      `At most this many turns, newest first (default: ${USUAL_LIMIT}, or as many as hold ${USUAL_STEPS} steps; with --since, all)`,
    ),
  },
  examples: ['clawback log', 'clawback log --steps --since 12h', 'clawback log README.md'],
  async run({ context, args: paths, options, terminal }) {
    refuseDatabases(paths);
    const [project] = await whereHeld(await openProject(context, 'read'), paths, async () => true);
    await refuseHeldElsewhere(project, paths);
    const { session, agent } = options;
    // It has a limit with no terminal too, unless --since sets one.
    const range = rangeOf(options, { interactive: options.since === undefined });
    const stepLimit = range.limit && !options.limit ? USUAL_STEPS : undefined;
    const {
      turns,
      more,
      missingBefore,
      versions = [],
    } = await readLogWithWorktrees(project, { ...range, paths, session, agent }, stepLimit);
    if (turns.length + versions.length === 0) refuseAboveOthers(project, paths);
    for (const [index, turn] of turns.entries()) {
      if (index > 0) terminal.out();
      printTurn(terminal, turn, options.steps || paths.length > 0);
    }
    if (versions.length > 0 && turns.length > 0) terminal.out();
    if (versions.length > 0) terminal.out(['bold', 'Versions saved in between']);
    for (const { snapshot, at, paths } of versions)
      terminal.out('    ', ['yellow', snapshot], `  ${localDateTime(at)}  ${clip(paths.join(', '), 60)}`);
    if (turns.length + versions.length === 0) noteNothing(terminal, project, 'No turn matches.');
    else if (turns.length > 0 && !terminal.json) {
      const [show, undo] = [commandLine(project, 'show'), commandLine(project, 'undo')];
      terminal.note();
      terminal.note(['dim', `Look: ${show} ID --diff   Reverse: ${undo} --turn ID, or --step ID`]);
    }
    if (more) noteLimit(terminal, turns.length, 'turn');
    if (missingBefore)
      terminal.note(
        `Snapshots from before ${localDateTime(missingBefore)} have been removed, so steps are missing. All calls are in: ${commandLine(project, 'audit')}`,
      );
    return { root: folderOfProject(project), turns, more, missingBefore, versions };
  },
});
