import type { ReportStep, ReportTurn } from '../report-data.ts';

/** What can be selected: a turn, or one of its steps. */
export interface TimelineItem {
  turn: ReportTurn;
  step?: ReportStep;
}

export const partOf = ({ turn, step }: TimelineItem): ReportTurn | ReportStep => step ?? turn;

/** A command is a turn and its only step under one id, so a step's key has both. A turn can reach several worktrees. */
export const keyOf = ({ turn, step }: TimelineItem): string => [turn.worktree, turn.id, step?.id].join('/');

export const hasOwnSteps = ({ kind, steps }: ReportTurn): boolean => kind === 'agent' || steps.length > 1;

/** A turn with no steps of its own to show stands for its step. */
export const itemFor = (turn: ReportTurn, step: ReportStep): TimelineItem =>
  hasOwnSteps(turn) ? { turn, step } : { turn };
