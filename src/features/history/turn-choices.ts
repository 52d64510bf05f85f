import path from 'node:path';
import { effectOf, openerFor } from '../../engine/turns/effect.ts';
import type { Turn } from '../../engine/turns/turns.ts';
import { ancestorsOf, fromRaw } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import { isFileChange, lookOrNewest } from './compare.ts';
import { type LogTurn, logTurn, undoWordsFor } from './log.ts';
import { loggedTurns } from './logged-turns.ts';
import { presentMoment } from './moments.ts';
import { stillDeleted } from './still-deleted.ts';
import { type WorktreeProject, worktreeProjects } from './worktree-projects.ts';

const [MOST_TURNS, MOST_STEPS] = [50, 200];

export interface TurnChoice {
  project: Project | WorktreeProject;
  turn: Turn;
  logged: LogTurn;
}

/** A way back from a turn, as the words of the command that takes it. */
export interface ReturnCommand {
  words: string[];
  /** For `recover`: how many files come back. */
  files?: number;
}

function* newest(turns: Iterable<Turn>): Generator<Turn> {
  let count = 0;
  for (const turn of turns) {
    yield turn;
    if (++count === MOST_TURNS) return;
  }
}

/** The latest turns, newest first: what has changed since the last snapshot too, and the agents of live worktrees. */
export async function turnChoices(main: Project): Promise<TurnChoice[]> {
  const now = main.store.timeline.newest() && presentMoment(await lookOrNewest(main));
  const turns = [...newest(loggedTurns(main.store, undefined, now))].map((turn): [Project, Turn] => [main, turn]);
  for (const project of (await worktreeProjects(main)).filter(({ worktree }) => !worktree.removed))
    for (const turn of newest(loggedTurns(project.store)))
      if (turn.kind === 'agent' && !turns.some(([, { id }]) => id === turn.id)) turns.push([project, turn]);
  const choices: TurnChoice[] = [];
  let steps = 0;
  for (const [project, turn] of turns.sort(([, a], [, b]) => b.at.localeCompare(a.at))) {
    if (choices.length === MOST_TURNS || steps >= MOST_STEPS) break;
    const logged = await logTurn(project, turn);
    if (logged) choices.push({ project, turn, logged });
    steps += turn.steps.length;
  }
  return choices;
}

/** The ways back from one of the choices, the usual one first. */
export async function returnCommands(choices: TurnChoice[], { project, turn }: TurnChoice): Promise<ReturnCommand[]> {
  const undo = undoWordsFor(turn, turn.steps, true);
  const gone = stillDeleted(project.root, (await effectOf(openerFor(project.store), turn.steps)).files);
  const paths = new Set(gone.map((change) => change.path));
  const outermost = [...paths].filter((at) => !ancestorsOf(at).some((folder) => paths.has(folder)));
  const named = outermost.map((at) => path.resolve(project.root, fromRaw(at)));
  const files = gone.filter(isFileChange).length;
  // `redo` takes no id, so it belongs only to the undo that it would reverse.
  const isLastUndo =
    choices.find((each) => each.project === project && /^(un|re)do$/.test(each.turn.kind))?.turn === turn;
  return [
    ...(undo ? [{ words: undo }] : []),
    ...(turn.kind === 'undo' && isLastUndo ? [{ words: ['redo'] }] : []),
    ...(turn.kind === 'agent' ? [{ words: ['rewind', turn.id] }] : []),
    ...(files > 0 ? [{ words: ['recover', ...named], files }] : []),
  ];
}
